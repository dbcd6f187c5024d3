# The synthetic cell, stated as published models are: a graded leak, spines, a stub of an axon, and two
# channels. The numbers are typical ones, and are fitted to no recording.
cell:
  kind: swc
  file: synthetic_pyramidal.swc
  c_m_uF_cm2: 1.0
  r_m_ohm_cm2: 12000 + 24000 / (1 + exp((distance_um - 300) / 60))
  r_a_ohm_cm: 150
  e_leak_mV: -80
  regions:
    basal: {spine_factor: 1.5}
    apical: {spine_factor: 1.5}
  axon_stub: {length_um: 60, diameter_um: 1}
  channels:
    - name: h # opens on hyperpolarisation, and resonates
      regions: [soma, basal, apical]
      g_S_cm2: 5e-5 * (1 + distance_um / 100)
      reversal_mV: -35
      gates:
        - steady: 1 / (1 + exp((v_mV + 82) / 8))
          tau_ms: 10 + 70 / (exp((v_mV + 75) / 20) + exp(-(v_mV + 75) / 20))
    - name: persistent sodium # amplifies
      regions: [soma, axon]
      g_S_cm2: 1e-4
      reversal_mV: 50
      gates:
        - steady: 1 / (1 + exp(-(v_mV + 48) / 5))
          tau_ms: 0.5
drives:
  - {regions: [basal, apical], density_per_um2: 0.5, rate_Hz: 1, weight_nS: 0.5, tau_ms: 3, reversal_mV: 0}
  # Inhibition is densest near the soma.
  - regions: [soma, basal, apical]
    density_per_um2: 0.08 + 0.1 * exp(-distance_um / 50)
    rate_Hz: 4
    weight_nS: 0.5
    tau_ms: 10
    reversal_mV: -80
trigger: {region: axon, at_um: 25, threshold_mV: -57, reset_mV: -70}

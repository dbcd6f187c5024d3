# A small cell that makes its own spikes, so `simulate` steps its channels whole. The channels are made up,
# and are fitted to no recording.
cell:
  kind: swc
  file: small_pyramidal.swc
  c_m_uF_cm2: 1.0
  r_m_ohm_cm2: 15000
  r_a_ohm_cm: 120
  e_leak_mV: -70
  channels:
    - name: sodium of the axon # opens first, and steeply: the soma is nearly linear up to its threshold
      regions: [axon]
      g_S_cm2: 0.3 * (distance_um / 60) ^ 2
      reversal_mV: 55
      gates:
        - {steady: 1 / (1 + exp(-(v_mV + 46) / 3)), tau_ms: 0.1, power: 3}
        - &inactivation
          steady: 1 / (1 + exp((v_mV + 46) / 4))
          tau_ms: 0.6 + 4 / (1 + exp((v_mV + 40) / 6))
    - name: sodium of the soma # opens once the axon has fired
      regions: [soma]
      g_S_cm2: 0.12
      reversal_mV: 55
      gates:
        - {steady: 1 / (1 + exp(-(v_mV + 42) / 3)), tau_ms: 0.1, power: 3}
        - *inactivation
    - name: potassium # ends the spike
      regions: [soma, axon]
      g_S_cm2: 0.06
      reversal_mV: -90
      gates:
        - steady: 1 / (1 + exp(-(v_mV + 33) / 5))
          tau_ms: 1.5 + 2 / (1 + exp((v_mV + 30) / 10))
          power: 2
drives:
  - {regions: [basal, apical], density_per_um2: 0.5, rate_Hz: 2.9, weight_nS: 0.3, tau_ms: 2, reversal_mV: 0}
  - {regions: [soma, basal, apical], density_per_um2: 0.1, rate_Hz: 6, weight_nS: 0.3, tau_ms: 8, reversal_mV: -80}
# Spikes are counted at spike_mV. The threshold serves only the theory: it is the effective_threshold_mV
# that `simulate` reports here.
trigger: {region: soma, spike_mV: -10, threshold_mV: -53.65}

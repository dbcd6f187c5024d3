# A pyramidal-like cell under excitation and inhibition. The cell is synthetic: generated, not traced.
# To use your own, change `file`, which is relative to this one. Voltages are absolute.
cell:
  kind: swc
  file: synthetic_pyramidal.swc
  c_m_uF_cm2: 1.0
  r_m_ohm_cm2: 20000
  r_a_ohm_cm: 150
  e_leak_mV: -70
drives:
  # Excitation, on the dendrites. `rate_Hz` is that of each synapse.
  - {regions: [basal, apical], density_per_um2: 0.5, rate_Hz: 1, weight_nS: 0.5, tau_ms: 3, reversal_mV: 0}
  # Inhibition, on the soma too.
  - {regions: [soma, basal, apical], density_per_um2: 0.1, rate_Hz: 4, weight_nS: 0.5, tau_ms: 10, reversal_mV: -80}
trigger: {region: axon, at_um: 25, threshold_mV: -57, reset_mV: -70}

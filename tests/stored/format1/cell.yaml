cell:
  kind: swc
  file: cell.swc
  c_m_uF_cm2: 1.0
  r_m_ohm_cm2: 2e4
  r_a_ohm_cm: 150
  e_leak_mV: -70
  scale: 1
  min_radius_um: 0.1
  root_id: 1
  regions:
    basal: {r_m_ohm_cm2: 1e4, resonance: {kappa: 1, tau_ms: 20}}
drives:
  - {regions: [basal, soma], density_per_um2: 0.5, rate_Hz: 1, weight_nS: 0.5, tau_ms: 3, reversal_mV: 0}
trigger: {id: 5, threshold_mV: -55, reset_mV: -70}

# A sealed resonant cable under separate excitation and inhibition (Gowers 2016).
cell:
  kind: cable
  length_um: 100
  lambda_um: 20
  tau_ms: 10
  resonance: {kappa: 0.85, tau_ms: 10}
drives:
  - {mu_mV: 2, sigma_mV: 1, tau_ms: 3}
  - {mu_mV: -1, sigma_mV: 0.7, tau_ms: 11}
trigger: {at_um: 50, threshold_mV: 1.5, reset_mV: 0}

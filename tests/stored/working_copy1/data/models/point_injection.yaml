# White noise injected at the middle of a sealed cable, one length constant long (Wan and Tuckwell 1979).
cell: {kind: cable, length_um: 200, lambda_um: 200, tau_ms: 10}
drives:
  - {at_um: 100, mu_mV: 1, sigma_mV: 1, tau_ms: 0}
trigger: {at_um: 0, threshold_mV: 2, reset_mV: 0}

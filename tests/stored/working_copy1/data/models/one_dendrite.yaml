# One long dendrite with the trigger at its sealed end (Gowers et al. 2020, Fig 1a ii).
# Voltages are relative to the leak potential.
cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10}
drives:
  - {mu_mV: 6, sigma_mV: 3, tau_ms: 5}
trigger: {region: soma, threshold_mV: 10, reset_mV: 0}

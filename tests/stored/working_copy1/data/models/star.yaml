# Four dendrites, a soma and an axon, with the trigger in the axon's initial segment
# (Gowers et al. 2020, Fig 1a vii). Voltages are relative to the leak potential.
cell:
  kind: star
  dendrites: 4
  lambda_um: 200
  tau_ms: 10
  axon: {lambda_um: 100}
  soma: {rho: 4}
drives:
  - {mu_mV: 12, sigma_mV: 3, tau_ms: 5}
trigger: {region: axon, at_um: 30, threshold_mV: 10, reset_mV: 0}

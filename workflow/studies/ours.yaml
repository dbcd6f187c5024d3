# Figures of our own. The config lists them among the papers, as `ours`.
studies:
  # Fig 1. The noise sets the distance to threshold, so the mean stays about halfway from reset to threshold.
  trust:
    model:
      cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10}
      drives: [{mu_mV: 5, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: soma, threshold_mV: 10, reset_mV: 0}
    solve: {vary: drives.0.sigma_mV, target: distance_sd, value: 2}
    grid:
      solve.value: [1, 1.5, 2, 3, 4, 5, 7, 10, 14, 20]
      drives.0.tau_ms: [0.5, 2, 5, 20, 50]
    cases:
      - {trigger.region: soma}
      - {trigger.region: axon, trigger.at_um: 30, cell.axon.lambda_um: 100, drives.0.mu_mV: 7.5}
    simulation:
      precision: {quick: 0.03, standard: 0.01, publication: 0.003}

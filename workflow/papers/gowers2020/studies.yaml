# Gowers, Timofeeva and Richardson (2020). Where a caption leaves a value open, it is chosen from the
# ranges of Table 1 and marked "chosen". Lines come from dense grids, and markers from `_simulated` ones.
studies:
  trace:
    model: &dendrite
      cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10}
      drives: [{mu_mV: 6, sigma_mV: 3, tau_ms: 5}]  # chosen, for Fig 1b
      trigger: {region: soma, threshold_mV: 10, reset_mV: 0}
    measure: [trace]
    probe: {duration_ms: 5000, every: 5}

  # Fig 2. The other length constants and time constants are chosen.
  sealed:
    model: &sealed
      cell: {kind: cable, length_um: 1000, lambda_um: 200, tau_ms: 10}
      drives: [{mu_mV: 0, sigma_mV: 1, tau_ms: 5}]
      trigger: {at_um: 0, threshold_mV: 10, reset_mV: 0}
    grid:
      trigger.at_um: {from: 0, to: 1000, count: 101}
    cases: &sealed_cases
      - {cell.lambda_um: 50}
      - {cell.lambda_um: 100}
      - {cell.lambda_um: 200}
      - {cell.lambda_um: 400}
      - {cell.tau_ms: 1}
      - {cell.tau_ms: 100}
    measure: [theory]
  sealed_simulated:
    model: *sealed
    grid:
      trigger.at_um: {from: 0, to: 1000, count: 11}
    cases: *sealed_cases
    simulation:
      duration_s: {quick: 100, standard: 2000, publication: 20000}

  # Figs 3 and 4a. The noise amplitudes of Fig 3 and the second lambda of Fig 4a are chosen.
  dendrites:
    model: *dendrite
    grid:
      drives.0.mu_mV: {from: 4, to: 12, count: 161}
    cases: &dendrites_cases
      - {cell.dendrites: 1, drives.0.sigma_mV: 1}
      - {cell.dendrites: 1, drives.0.sigma_mV: 2}
      - {cell.dendrites: 1, drives.0.sigma_mV: 3}
      - {cell.dendrites: 2, drives.0.sigma_mV: 1}
      - {cell.dendrites: 2, drives.0.sigma_mV: 2}
      - {cell.dendrites: 2, drives.0.sigma_mV: 3}
      - {cell.dendrites: 1, drives.0.sigma_mV: 1, cell.lambda_um: 100}
    measure: [theory, point_neuron]
  dendrites_simulated:
    model: *dendrite
    grid:
      drives.0.mu_mV: {from: 4, to: 12, count: 17}
    cases: *dendrites_cases

  # The claim of Fig 4a. The modal engine's mesh scales with lambda, so there the two cells are one process.
  # On the paper's fixed grid they are not. The claim needs this duration at any effort.
  length_constant:
    model: *dendrite
    grid:
      cell.lambda_um: [100, 200]
    cases:
      - {drives.0.mu_mV: 9, drives.0.sigma_mV: 1}
    measure: [simulate]
    simulation: {engine: grid, dx_um: 20, dt_ms: 0.02, duration_s: 250}

  # Fig 4b. The voltage SDs are chosen. The upcrossing rate does not depend on the number of dendrites.
  equal_variance:
    model: *dendrite
    solve: &equal_variance {vary: drives.0.sigma_mV, target: sd_mV, value: 1}
    grid:
      drives.0.mu_mV: {from: 6, to: 12, count: 61}
      solve.value: [1, 2]
      cell.dendrites: [1, 2]
    measure: [theory]
  equal_variance_simulated:
    model: *dendrite
    solve: *equal_variance
    grid:
      drives.0.mu_mV: {from: 6, to: 12, count: 13}
      solve.value: [1, 2]
      cell.dendrites: [1, 2]

  # Figs 5a and 7b. With a soma, the noise is set to give 1 Hz without an axon. The values of rho are chosen.
  axon_load:
    model: &axon_load
      cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10, axon: {radius_ratio: 0}}
      drives: [{mu_mV: 5, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: soma, threshold_mV: 10, reset_mV: 0}
    grid:
      cell.axon.radius_ratio: {from: 0, to: 0.5, count: 51}
    cases: &axon_load_cases
      - {cell.soma.rho: 1, solve: &one_Hz {vary: drives.0.sigma_mV, target: upcrossing_rate_Hz, value: 1, given: {cell.axon: null}}}
      - {cell.soma.rho: 4, solve: *one_Hz}
      - {cell.soma.rho: 16, solve: *one_Hz}
      - {}
    measure: [theory]
  axon_load_simulated:
    model: *axon_load
    grid:
      cell.axon.radius_ratio: {from: 0, to: 0.5, count: 11}
    cases: *axon_load_cases

  # Fig 5b. The mean drives are chosen.
  axon_radius:
    model: &initial_segment
      cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10, axon: {radius_ratio: 0.25}}
      drives: [{mu_mV: 12, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: axon, at_um: 30, threshold_mV: 10, reset_mV: 0}
    grid:
      cell.axon.radius_ratio: {from: 0.02, to: 0.8, count: 157}
      drives.0.mu_mV: [5, 9, 10, 11, 12]
    measure: [theory]
  axon_radius_simulated:
    model: *initial_segment
    grid:
      cell.axon.radius_ratio: [0.05, 0.1, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65]
      drives.0.mu_mV: [9, 10, 11, 12]

  # Figs 6a and 6b.
  branches:
    model: &branches
      cell: {kind: star, dendrites: 1, lambda_um: 200, tau_ms: 10, axon: {lambda_um: 100}}
      drives: [{mu_mV: 12, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: axon, at_um: 30, threshold_mV: 10, reset_mV: 0}
    grid:
      cell.dendrites: [1, 2, 3, 4, 5, 6]
      drives.0.mu_mV: [8, 9, 10, 11]
      cell.axon.lambda_um: [100, 150]

  # Fig 6d: lambda = 200 um / n^(1/3) keeps the input conductance of one dendrite (Eq 32).
  thinned_branches:
    model: *branches
    grid:
      drives.0.mu_mV: [8, 9, 10, 11]
    cases:
      - {cell.dendrites: 1, cell.lambda_um: 200}
      - {cell.dendrites: 2, cell.lambda_um: 158.740105}
      - {cell.dendrites: 3, cell.lambda_um: 138.672255}
      - {cell.dendrites: 4, cell.lambda_um: 125.992105}
      - {cell.dendrites: 5, cell.lambda_um: 116.960710}
      - {cell.dendrites: 6, cell.lambda_um: 110.064242}

  # Fig 6c.
  best_by_axon:
    model: *initial_segment
    grid:
      cell.dendrites: {from: 1, to: 11, count: 11}
      drives.0.mu_mV: {from: 8, to: 11, count: 13}
      cell.axon.radius_ratio: {from: 0.1, to: 0.7, count: 13}
    measure: [theory]

  # Fig 7a. The values of rho are chosen.
  soma:
    model: *branches
    grid:
      drives.0.mu_mV: {from: 8, to: 12, count: 41}
      cell.soma.rho: [16, 8, 4]
    measure: [theory]
  soma_simulated:
    model: *branches
    grid:
      drives.0.mu_mV: {from: 8, to: 12, count: 9}
      cell.soma.rho: [16, 8, 4]

  # Fig 7c.
  soma_branches:
    model: *branches
    grid:
      cell.dendrites: {from: 1, to: 10, count: 10}
      cell.soma.rho: [16, 8, 4, 2]

  # Fig 7d.
  best_by_soma:
    model: *branches
    grid:
      cell.dendrites: {from: 1, to: 12, count: 12}
      drives.0.mu_mV: {from: 8, to: 12, count: 17}
      cell.soma.rho: {from: 1, to: 16, count: 13, spacing: log}
    measure: [theory]

  # Fig S1, at the paper's time step, on which Gamma depends. The noise amplitude is chosen,
  # and the mean drive sets the distance to threshold.
  coincidence:
    model: *dendrite
    solve: {vary: drives.0.mu_mV, target: distance_sd, value: 2}
    grid:
      solve.value: [1, 1.5, 2, 2.5, 3]
      drives.0.tau_ms: [0.5, 1, 2, 3.5, 5, 10, 20, 50]
    simulation:
      dt_ms: 0.02
      precision: {quick: 0.02, standard: 0.01, publication: 0.003}
      max_duration_s: {quick: 20000, standard: 100000, publication: 4000000}

  # The paper's 20 um grid, and finer ones. The modal engine steps the same compartments exactly.
  resolution:
    model:
      cell: {kind: star, dendrites: 3, lambda_um: 200, tau_ms: 10, axon: {lambda_um: 150}}
      drives: [{mu_mV: 11, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: axon, at_um: 30, threshold_mV: 10, reset_mV: 0}
    grid:
      simulation.dx_um: [20, 4]
    simulation: {duration_s: 40000}

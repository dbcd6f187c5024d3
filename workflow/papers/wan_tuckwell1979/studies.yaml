# Wan and Tuckwell (1979), with a = b = L = 1. The paper is dimensionless. Here lambda is 200 um and
# tau is 10 ms (both chosen, and neither matters), and its unit of voltage is 1 mV.
studies:
  # Figs 2 and 5.
  steady:
    model: &cable
      cell: {kind: cable, length_um: 200, lambda_um: 200, tau_ms: 10}
      drives: [{at_um: 100, mu_mV: 1, sigma_mV: 1, tau_ms: 0}]
      trigger: {at_um: 0, threshold_mV: 10, reset_mV: 0}
    grid:
      trigger.at_um: {from: 0, to: 200, count: 201}
      drives.0.at_um: [100, 120, 140, 160, 180]
    measure: [theory]
  # Steps are exact, so for moments alone they can be long.
  steady_simulated:
    model: *cable
    grid:
      trigger.at_um: {from: 10, to: 190, count: 10}
      drives.0.at_um: [100, 120, 140, 160, 180]
    simulation: &moments
      dt_ms: 0.1
      duration_s: {quick: 500, standard: 5000, publication: 100000}

  # Fig 6.
  soma:
    model: *cable
    grid:
      drives.0.at_um: {from: 0, to: 200, count: 101}
    measure: [theory]
  soma_simulated:
    model: *cable
    grid:
      drives.0.at_um: [10, 20, 40, 60, 80, 100, 120, 140, 160, 180, 200]
    simulation: *moments

  # Figs 3 and 7. The times of Fig 3 are chosen; null is the steady state.
  approach:
    model: *cable
    grid:
      trigger.at_um: {from: 0, to: 200, count: 101}
      drives.0.at_um: [100, 140, 180]
      probe.time_ms: [2.5, 5, 10, 20, null]
    measure: [transient]

  # Figs 4 and 8; null is the whole series.
  partial_sums:
    model: *cable
    grid:
      probe.time_ms: [0, 0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 23, 26, 30, 100]
      drives.0.at_um: [100, 20, 180]
      probe.highest_mode: [0, 1, 2, 4, 5, 10, 20, null]
    measure: [transient]

  # The markers of Figs 3, 4, 7 and 8: many trials from rest, on 20 compartments.
  from_rest:
    model: *cable
    grid:
      drives.0.at_um: [20, 100, 140, 180]
    measure: [profile]
    simulation: {dx_um: 10}
    probe:
      times_ms: [2.5, 5, 10, 15, 20, 25, 30]
      trials: {quick: 300, standard: 1500, publication: 40000}

  # Fig 9, and the list of times after Eq 63.
  estimates:
    model: *cable
    grid:
      trigger.threshold_mV: {from: 0.02, to: 1.2, count: 60}
    cases:
      - {drives.0.at_um: 20}
      - {drives.0.at_um: 100}
      - {drives.0.at_um: 120}
      - {drives.0.at_um: 140}
      - {drives.0.at_um: 160}
      - {drives.0.at_um: 180}
      - {drives.0.at_um: 200}
    measure: [interval_estimate]
  # A reset returns the whole cable to rest and white noise has no memory, so each interval is a first passage.
  # The weak noise is chosen: it is the case for which the paper expects its estimate to hold.
  first_passage:
    model: *cable
    grid:
      trigger.threshold_mV: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
      drives.0.at_um: [20, 100, 180]
      drives.0.sigma_mV: [1, 0.05]
    measure: [simulate]

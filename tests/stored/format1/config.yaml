effort: quick
seed: 7
shards: 2
papers: []
studies:
  star:
    model:
      cell: {kind: star, dendrites: 2, lambda_um: 200, tau_ms: 10, axon: {radius_ratio: 0.25}, soma: {rho: 8}, e_leak_mV: -70, e_syn_mV: 0}
      drives: [{mu_mV: 11, sigma_mV: 3, tau_ms: 5}]
      trigger: {region: axon, at_um: 30, threshold_mV: 10, reset_mV: 0}
    grid:
      drives.0.mu_mV: {from: 10, to: 12, count: 2, spacing: log}
    cases:
      - {label: soma}
      - {label: none, cell.soma: null}
    solve: {vary: drives.0.sigma_mV, target: distance_sd, value: 2.5, given: {cell.dendrites: 1}}
    measure: [theory, simulate]
    simulation: {precision: {quick: 0.1, standard: 0.02, publication: 0.005}, max_duration_s: 1000, min_spikes: 10}
    points_per_job: 8
  cable:
    model:
      cell: {kind: cable, length_um: 1000, lambda_um: 200, tau_ms: 10, resonance: {kappa: 0.85, tau_ms: 10}, ends: [sealed, killed]}
      drives: [{mu_mV: 5, sigma_mV: 1, tau_ms: 5}, {mu_mV: 0, sigma_mV: 1, tau_ms: 0}]
      trigger: {at_um: 0, threshold_mV: 10, reset_mV: 0}
    grid:
      simulation.dx_um: [20, 40]
    measure: [profile]
    simulation: {engine: grid, dt_ms: 0.02}
    probe: {times_ms: [1, 2], trials: 10}
  injected:
    model:
      cell: {kind: cable, length_um: 200, lambda_um: 200, tau_ms: 10}
      drives: [{at_um: 100, mu_mV: 1, sigma_mV: 1, tau_ms: 0}]
      trigger: {at_um: 0, threshold_mV: 0.5, reset_mV: 0}
    measure: [transient, interval_estimate, point_neuron]
    probe: {time_ms: 10, highest_mode: 5, other_um: 20, other_time_ms: 5}
  swc:
    model: cell.yaml
    simulation: {duration_s: 1, synapses: poisson, burst_gap_ms: 10}
  two_compartment:
    model: two_compartment.yaml
    measure: [trace]
    probe: {duration_ms: 100, every: 2}
  pinsky_rinzel:
    model: pinsky_rinzel.yaml
    measure: [simulate]

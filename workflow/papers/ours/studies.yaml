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

  # Fig 2. Gowers and Richardson (2023) solved the case of one long dendrite. Here its synapses are many and
  # weak, so that the voltage is close to Gaussian, as the theory assumes. The pyramidal cell is generated.
  dendrite_response:
    model: &dendrite
      cell: {kind: swc, file: cells/long_dendrite.swc, c_m_uF_cm2: 1, r_m_ohm_cm2: 40000, r_a_ohm_cm: 200, e_leak_mV: -60}
      drives:
        - {regions: all, density_per_um2: 2.5, rate_Hz: 0.944, weight_nS: 0.008, tau_ms: 3, reversal_mV: 0}
        - {regions: all, density_per_um2: 2.5, rate_Hz: 0.55, weight_nS: 0.008, tau_ms: 10, reversal_mV: -80}
      trigger: {id: 2, threshold_mV: -56.32, reset_mV: -57.45}
    measure: response
    probe: &lines
      frequencies_Hz: [0.3, 0.5, 1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1e3, 2e3, 5e3, 1e4, 3e4, 1e5]
  dendrite_response_simulated:
    model: *dendrite
    measure: response
    probe: &markers {frequencies_Hz: [1, 3, 10, 30, 100], simulate: true}
    simulation: &length
      duration_s: {quick: 300, standard: 1000, publication: 20000}
  cell_response:
    model: &cell
      cell: {kind: swc, file: cells/pyramidal.swc, c_m_uF_cm2: 1, r_m_ohm_cm2: 20000, r_a_ohm_cm: 150, e_leak_mV: -70}
      drives:
        - {regions: [basal, apical], density_per_um2: 0.5, rate_Hz: 2.5, weight_nS: 0.2, tau_ms: 3, reversal_mV: 0}
        - {regions: [soma, basal, apical], density_per_um2: 0.1, rate_Hz: 10, weight_nS: 0.2, tau_ms: 10, reversal_mV: -80}
      trigger: {region: soma, threshold_mV: -58.9, reset_mV: -66}
    measure: response
    probe: *lines
  cell_response_simulated:
    model: *cell
    measure: response
    probe: *markers
    simulation: *length

  # Fig 3. The model's threshold is the one that fits its rate at 2.9 Hz of excitation.
  spiking:
    model: ../../../data/models/spiking.yaml
    grid:
      drives.0.rate_Hz: {from: 1.7, to: 2.9, count: 25}
    measure: theory
  spiking_simulated:
    model: ../../../data/models/spiking.yaml
    grid:
      drives.0.rate_Hz: {from: 1.7, to: 2.9, count: 5}
    simulation:
      precision: {quick: 0.15, standard: 0.15, publication: 0.03}

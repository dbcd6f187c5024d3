# Gowers (2016). The report is dimensionless. Here tau is 10 ms (chosen) and its unit of voltage is 1 mV,
# so a time constant is 10 alpha ms, and its filtered sigma of 1 is sigma_mV = 1 / sqrt(alpha_s).
# For Fig 5 the text gives alpha_s = 0.85 and kappa = 1.1; these are taken as swapped.
studies:
  # Figs 1 and 3.
  white:
    model: &white
      cell: {kind: cable, length_um: 100, lambda_um: 20, tau_ms: 10}
      drives: [{mu_mV: 0, sigma_mV: 1, tau_ms: 0}]
      trigger: {at_um: 50, threshold_mV: 1, reset_mV: 0}
    grid:
      trigger.at_um: &everywhere {from: 0, to: 100, count: 101}
    cases: &white_cases
      - {cell.lambda_um: 10}
      - {cell.lambda_um: 20}
      - {cell.lambda_um: 50}
      - {cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 1}
      - {cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 10}
      - {cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 100}
    measure: [theory]
  # The report does not give its resolution, on which these rates depend. Triggers are on compartment centres.
  white_simulated:
    model: *white
    grid:
      trigger.at_um: [1, 5, 11, 21, 31, 41, 49, 59, 69, 79, 89, 95, 99]
    cases: *white_cases
    simulation:
      dx_um: 2
      dt_ms: 0.02
      duration_s: {quick: 30, standard: 120, publication: 4000}
  white_resolution:
    model: *white
    grid:
      simulation.dt_ms: [0.1, 0.05, 0.02, 0.01, 0.005, 0.002]
      simulation.dx_um: [10, 2, 0.4]
    cases:
      - {trigger.at_um: 45}
      - {trigger.at_um: 45, cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 10}
    measure: [simulate]
    simulation:
      duration_s: {quick: 10, standard: 40, publication: 1000}
  # Differences of a few percent, at two resolutions. The claims need these error bars at any effort.
  white_checks:
    model: *white
    cases:
      - {simulation.dx_um: 2, simulation.dt_ms: 0.02, trigger.at_um: 21}
      - {simulation.dx_um: 2, simulation.dt_ms: 0.02, trigger.at_um: 49}
      - {simulation.dx_um: 2, simulation.dt_ms: 0.02, trigger.at_um: 49, cell.resonance: {kappa: 0.85, tau_ms: 1}}
      - {simulation.dx_um: 2, simulation.dt_ms: 0.02, trigger.at_um: 49, cell.resonance: {kappa: 0.85, tau_ms: 100}}
      - {simulation.dx_um: 0.4, simulation.dt_ms: 0.01, trigger.at_um: 21}
      - {simulation.dx_um: 0.4, simulation.dt_ms: 0.01, trigger.at_um: 49}
      - {simulation.dx_um: 0.4, simulation.dt_ms: 0.01, trigger.at_um: 49, cell.resonance: {kappa: 0.85, tau_ms: 1}}
      - {simulation.dx_um: 0.4, simulation.dt_ms: 0.01, trigger.at_um: 49, cell.resonance: {kappa: 0.85, tau_ms: 100}}
    measure: [simulate]
    simulation: {duration_s: 600}
  # A fast and a slow resonance differ by only 2%.
  white_resonances:
    model: *white
    grid:
      cell.resonance.tau_ms: [1, 100]
    cases:
      - {simulation.dx_um: 2, simulation.dt_ms: 0.02, trigger.at_um: 49, cell.resonance.kappa: 0.85}
      - {simulation.dx_um: 0.4, simulation.dt_ms: 0.01, trigger.at_um: 49, cell.resonance.kappa: 0.85}
    measure: [simulate]
    simulation: {duration_s: 2400}
  # Likewise for the length constant, at the centre.
  white_centre:
    model: *white
    cases:
      - {trigger.at_um: 49, cell.lambda_um: 10}
      - {trigger.at_um: 49, cell.lambda_um: 20}
      - {trigger.at_um: 49, cell.lambda_um: 50}
    measure: [simulate]
    simulation: {dx_um: 2, dt_ms: 0.02, duration_s: 600}

  # Figs 4 and 5.
  filtered:
    model: &filtered
      cell: {kind: cable, length_um: 100, lambda_um: 20, tau_ms: 10}
      drives: [{mu_mV: 0, sigma_mV: 0.953462589246, tau_ms: 11}]
      trigger: {at_um: 50, threshold_mV: 0.75, reset_mV: 0}
    grid:
      trigger.at_um: *everywhere
    cases: &filtered_cases
      - {label: fast, drives.0.tau_ms: 1, drives.0.sigma_mV: 3.16227766017}
      - {label: slow, drives.0.tau_ms: 22, drives.0.sigma_mV: 0.674199862463}
      - {label: passive, trigger.threshold_mV: 0.35}
      - {label: passive, trigger.threshold_mV: 0.75}
      - {label: passive, trigger.threshold_mV: 1}
      - {label: resonant, cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 1}
      - {label: resonant, cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 10}
      - {label: resonant, cell.resonance.kappa: 0.85, cell.resonance.tau_ms: 100}
      # Eq 41: fast excitation and slow inhibition together.
      - label: both
        drives:
          - {mu_mV: 0, sigma_mV: 3.16227766017, tau_ms: 1}
          - {mu_mV: 0, sigma_mV: 0.674199862463, tau_ms: 22}
    measure: [theory]
  # Counted upcrossings approach Rice's rate only as the root of the time step, hence a short one.
  filtered_simulated:
    model: *filtered
    grid:
      trigger.at_um: {from: 0, to: 100, count: 11}
    cases: *filtered_cases
    simulation:
      dt_ms: 0.005
      duration_s: {quick: 30, standard: 400, publication: 10000}

  # Fig 6, and how its crossing moves with each parameter.
  thresholds:
    model: *filtered
    grid:
      trigger.threshold_mV: {from: 0.02, to: 1.5, count: 75}
    cases:
      - {label: passive}
      - {label: resonant, cell.resonance: &resonance {kappa: 0.85, tau_ms: 10}}
      - {label: slower resonance, cell.resonance: {kappa: 0.85, tau_ms: 20}}
      - {label: weaker resonance, cell.resonance: {kappa: 0.5, tau_ms: 10}}
      - {label: "passive, faster synapses", drives.0.tau_ms: 5, drives.0.sigma_mV: 1.41421356237}
      - {label: faster synapses, drives.0.tau_ms: 5, drives.0.sigma_mV: 1.41421356237, cell.resonance: *resonance}
    measure: [theory]
  thresholds_simulated:
    model: *filtered
    grid:
      trigger.threshold_mV: {from: 0.05, to: 1.45, count: 8}
    cases:
      - {label: passive}
      - {label: resonant, cell.resonance: *resonance}
    simulation:
      dt_ms: 0.005
      duration_s: {quick: 50, standard: 600, publication: 10000}

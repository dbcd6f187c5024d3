# Feng and Li, "Impact of geometrical structures on the output of neuronal models".
# The cells' and triggers' defaults are the paper's values: see docs/point-models.md.
studies:
  # Figs 1 and 2.
  traces:
    model: &integrate_and_fire
      cell: {kind: two_compartment, soma_fraction: 1, tau_ms: 20.2, coupling_per_ms: 4}
      drives:
        - {count: 100, rate_Hz: 100, weight_mV: 0.5}
        - {count: 100, rate_Hz: 80, weight_mV: -0.5}
      trigger: {threshold_mV: 20, reset_mV: 0}
    grid:
      cell.soma_fraction: [0.95, 0.05]
    measure: [trace]
    simulation: {dt_ms: 0.1}
    probe: {duration_ms: 2000}

  # Fig 3, with the one-compartment limit added.
  intervals:
    model: *integrate_and_fire
    grid:
      drives.1.rate_Hz: {from: 0, to: 100, count: 11}
      cell.soma_fraction: [0.1, 0.3, 0.5, 0.8, 1]
    measure: [theory, simulate]
    simulation:
      min_spikes: {quick: 2500, standard: 10000, publication: 100000}
      max_duration_s: 1.0e+6
      # The paper defines no bursts at finite p. Here a pause of half a membrane time constant ends one.
      burst_gap_ms: 10

  # The line in Fig 3, and the formulae of Sections 3 and 5.
  formulae:
    model: *integrate_and_fire
    measure: [theory]
    cases:
      - {label: passage, drives.1.rate_Hz: 0}
      - {label: passage, drives.1.rate_Hz: 10}
      - {label: passage, drives.1.rate_Hz: 20}
      - {label: passage, drives.1.rate_Hz: 30}
      - {label: passage, drives.1.rate_Hz: 40}
      - {label: passage, drives.1.rate_Hz: 50}
      - {label: passage, drives.1.rate_Hz: 60}
      - {label: passage, drives.1.rate_Hz: 65}
      - {label: passage, drives.1.rate_Hz: 70}
      - {label: passage, drives.1.rate_Hz: 75}
      - {label: passage, drives.1.rate_Hz: 80}
      - {label: passage, drives.1.rate_Hz: 84}
      - {label: passage, drives.1.rate_Hz: 87}
      - {label: passage, drives.1.rate_Hz: 90}
      - {label: passage, drives.1.rate_Hz: 93}
      - {label: passage, drives.1.rate_Hz: 96}
      - {label: passage, drives.1.rate_Hz: 100}
      # Section 3 takes g_c = 1.
      - {label: moments, cell.coupling_per_ms: 1, cell.soma_fraction: 0.1}
      - {label: moments, cell.coupling_per_ms: 1, cell.soma_fraction: 0.4}
      - {label: moments, cell.coupling_per_ms: 1, cell.soma_fraction: 0.5}
      - {label: moments, cell.coupling_per_ms: 1, cell.soma_fraction: 0.6}
      - {label: moments, cell.coupling_per_ms: 1, cell.soma_fraction: 0.9}
      - {label: small soma, cell.soma_fraction: 0.01}
      - {label: small soma, cell.soma_fraction: 0.001}
      - {label: small soma, cell.soma_fraction: 0.0001}
      # Ever weaker noise, with the mean above the threshold and below it.
      - {label: above, drives: [{mu_mV_per_ms: 5, sigma_mV_per_sqrt_ms: 1}]}
      - {label: above, drives: [{mu_mV_per_ms: 5, sigma_mV_per_sqrt_ms: 0.1}]}
      - {label: above, drives: [{mu_mV_per_ms: 5, sigma_mV_per_sqrt_ms: 0.01}]}
      - {label: below, drives: [{mu_mV_per_ms: 0.5, sigma_mV_per_sqrt_ms: 1}]}
      - {label: below, drives: [{mu_mV_per_ms: 0.5, sigma_mV_per_sqrt_ms: 0.1}]}
      - {label: below, drives: [{mu_mV_per_ms: 0.5, sigma_mV_per_sqrt_ms: 0.01}]}
      # Eq 5.1 leaves the frequency open. This is that of Fig 5.
      - {label: cosine, drives: [{amplitude_mV_per_ms: 1, period_ms: 200}]}

  # Fig 4. The paper leaves C_m and I_s to Pinsky and Rinzel (1994), and these are theirs. So is the
  # calcium equation: with the printed one the cell stops firing. The synaptic weights, printed in mV,
  # are taken as charges, since Eq 2.3 divides them by C_m.
  pinsky_rinzel:
    model:
      cell: {kind: pinsky_rinzel, c_m_uF_cm2: 3, soma_current_uA_cm2: -0.5, coupling_mS_cm2: 2.1}
      drives:
        - {count: 100, rate_Hz: 100, weight_nC_cm2: 0.5}
        - {count: 100, rate_Hz: 0, weight_nC_cm2: -0.5}
      # The paper gives only the threshold. Re-arming keeps the ripples on a burst from counting as spikes.
      trigger: {threshold_mV: 30, rearm_mV: 20}
    grid:
      drives.1.rate_Hz: {from: 0, to: 100, count: 11}
      cell.soma_fraction: [0.3, 0.5, 0.6]
    measure: [simulate]
    simulation:
      min_spikes: {quick: 1, standard: 10000, publication: 100000}
      max_duration_s: {quick: 1600, standard: 1.0e+5, publication: 1.0e+6}
      burst_gap_ms: 10

  # Figs 5 to 7. A small soma bursts in only one cycle of about ten, so these runs are long.
  slope_detector:
    model: &slope_detector
      cell: {kind: pinsky_rinzel, soma_fraction: 0.1, g_na_mS_cm2: 35, g_kdr_mS_cm2: 21}
      drives:
        - {mu_uA_cm2: 0.1, amplitude_uA_cm2: 1, period_ms: 200, rectified: true}
      # The paper's plain threshold, so that both peaks of a burst count: the dip between them is shallow.
      trigger: {threshold_mV: 30, rearm_mV: 30}
    measure: [trace]
    simulation: {dt_ms: 0.125}
    probe: {duration_ms: 4800, every: 2}
    cases:
      - {label: small soma}
      - {label: large soma, cell.soma_fraction: 0.9}
      # The paper does not say how often its noise is drawn. Here it is once for each row of the table.
      - {label: noise, drives.0.jitter_uA_cm2: 1, drives.0.jitter_hold_ms: 0.25, probe.duration_ms: 10000}
      - {label: printed calcium, cell.calcium: feng_li, probe.every: 16}

  # The claim of Fig 7: its run again, with bursts enough to tell their phase from chance.
  noisy_bursts:
    model: *slope_detector
    measure: [trace]
    simulation: {dt_ms: 0.125}
    probe: {duration_ms: 80000, every: 32}
    cases:
      - {drives.0.jitter_uA_cm2: 1, drives.0.jitter_hold_ms: 0.25}

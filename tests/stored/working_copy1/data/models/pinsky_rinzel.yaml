# The Pinsky-Rinzel cell of 1994, with synaptic noise in its dendrite (Feng and Li, Fig 4).
# Voltages are relative to -60 mV. docs/point-models.md lists the other keys and their defaults.
cell: {kind: pinsky_rinzel, soma_fraction: 0.5, coupling_mS_cm2: 2.1}
drives:
  - {count: 100, rate_Hz: 100, weight_nC_cm2: 0.5}
  - {count: 100, rate_Hz: 50, weight_nC_cm2: -0.5}
trigger: {threshold_mV: 30, rearm_mV: 20}

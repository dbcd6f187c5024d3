# An integrate-and-fire soma and a dendrite under balanced Poisson input (Feng and Li, Fig 3).
# Voltages are relative to rest, and a spike resets the soma alone.
cell: {kind: two_compartment, soma_fraction: 0.3, tau_ms: 20.2, coupling_per_ms: 4}
drives:
  - {count: 100, rate_Hz: 100, weight_mV: 0.5}
  - {count: 100, rate_Hz: 90, weight_mV: -0.5}
trigger: {threshold_mV: 20, reset_mV: 0}

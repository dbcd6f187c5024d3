"""`kind: neuron`: the snapshot of a NEURON model, and its import, which alone needs NEURON."""

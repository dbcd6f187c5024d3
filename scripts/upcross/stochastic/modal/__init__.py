"""The modal engine: a cell reduced to a few modes, which take long exact strides."""

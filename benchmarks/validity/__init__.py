"""Measures how far the linear, Gaussian model is from the full one, for docs/validity.md."""

"""The two-compartment integrate-and-fire model."""

"""The two rows of a membrane quantity."""

ALONG, LUMPED = 0, 1
# Solvers hold a killed node at 0 mV with this load, which leaves it 1e-30 of its neighbour's voltage.
KILLED_NS = 1e30

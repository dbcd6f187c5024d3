"""Moments and rates without simulation. Never imports `simulate`."""

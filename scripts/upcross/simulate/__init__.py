"""Simulation engines and spike statistics. Never imports `theory`."""

"""Firing rates of spatially extended neurons."""

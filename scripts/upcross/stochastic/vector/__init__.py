"""Arithmetic and random numbers for many trials at once."""

"""Cells with a traced shape, in physical units."""

"""Meshes of compartments, and the engine that steps them (`--engine grid`)."""

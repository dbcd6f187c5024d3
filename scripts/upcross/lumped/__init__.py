"""Feng and Li's two models of a soma and one lumped dendrite. They have no Tree."""

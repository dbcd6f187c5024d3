"""Channels and pools as graphs of arithmetic: read from formulas or NMODL, run by numpy or as vector code."""

"""From tables to figures and checked claims. Nothing here computes physics."""

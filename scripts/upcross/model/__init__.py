"""Model files, and the one internal form that every cable model becomes."""

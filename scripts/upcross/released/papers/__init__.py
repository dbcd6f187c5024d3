"""Found as modules of `upcross.papers`."""

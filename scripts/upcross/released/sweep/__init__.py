"""Found as modules of `upcross.sweep`."""

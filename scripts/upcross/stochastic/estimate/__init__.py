"""From spike trains to estimates with standard errors."""

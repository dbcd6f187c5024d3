"""From a study to its points, its jobs and its table."""

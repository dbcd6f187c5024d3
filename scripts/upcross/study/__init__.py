"""From a grid to its points, their measures and a table. Knows no Snakemake."""

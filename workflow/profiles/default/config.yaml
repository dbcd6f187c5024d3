# Snakemake reads this folder by itself. Outputs are written atomically, so a killed run can simply resume.
rerun-incomplete: true

# Snakemake applies these to every run, and looks for them only here.

# A killed run resumes with the plain command. The workflow takes a lock of its own, which cannot be left behind.
rerun-incomplete: true
nolock: true

# The default solves an integer program before each job, which gains nothing when every job takes one core.
scheduler: greedy

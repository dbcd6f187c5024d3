from upcross.sweep.job_log import logged
from upcross.sweep.warm_up import warm_up

with logged(snakemake.log[0]):
    warm_up(snakemake.wildcards.kernels, snakemake.params.example)

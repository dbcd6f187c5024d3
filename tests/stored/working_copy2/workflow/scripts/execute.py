from upcross.sweep.workflow import execute, logged

with logged(snakemake.log[0]):
    execute(snakemake.params.job, snakemake.output[0])

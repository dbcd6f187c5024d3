from upcross.sweep.workflow import collect, logged

with logged(snakemake.log[0]):
    collect(snakemake.params.study, snakemake.input.jobs, snakemake.output[0])

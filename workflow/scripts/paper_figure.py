from upcross.sweep.workflow import logged

with logged(snakemake.log[0]):
    snakemake.params.paper.draw(snakemake.wildcards.figure, snakemake.input, snakemake.output)

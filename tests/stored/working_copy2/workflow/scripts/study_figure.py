from upcross.sweep.workflow import draw_study, logged

with logged(snakemake.log[0]):
    draw_study(snakemake.input.table, snakemake.output[0])

from upcross.sweep.workflow import draw_figure, logged

with logged(snakemake.log[0]):
    draw_figure(
        snakemake.wildcards.paper, snakemake.wildcards.figure, snakemake.input.tables, snakemake.output
    )

from upcross.papers.catalogue import draw_figure
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    draw_figure(
        snakemake.wildcards.paper, snakemake.wildcards.figure, snakemake.input.tables, snakemake.output
    )

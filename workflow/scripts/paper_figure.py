from upcross.papers.catalogue import draw_figure
from upcross.support.start_up import load_seaborn
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    load_seaborn()
    draw_figure(
        snakemake.wildcards.paper, snakemake.wildcards.figure, snakemake.input.tables, snakemake.output
    )

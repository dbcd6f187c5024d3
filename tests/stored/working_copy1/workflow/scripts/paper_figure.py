from upcross.papers.catalogue import draw_figure
from upcross.sweep.job_log import logged
from upcross.sweep.start_up import load_seaborn

with logged(snakemake.log[0]):
    load_seaborn()
    draw_figure(
        snakemake.wildcards.paper, snakemake.wildcards.figure, snakemake.input.tables, snakemake.output
    )

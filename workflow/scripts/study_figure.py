from pathlib import Path

from upcross.papers.study_figure import draw_study
from upcross.papers.style import save
from upcross.sweep.job_log import logged
from upcross.sweep.tables import read_table

with logged(snakemake.log[0]):
    save(lambda: draw_study(read_table(Path(snakemake.input.table))), [Path(snakemake.output[0])])

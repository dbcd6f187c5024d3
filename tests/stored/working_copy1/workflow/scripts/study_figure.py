from pathlib import Path

from upcross.sweep.job_log import logged
from upcross.sweep.start_up import load_seaborn

with logged(snakemake.log[0]):
    load_seaborn()
    from upcross.papers.study_figure import draw_study
    from upcross.papers.style import save
    from upcross.sweep.tables import read_table

    save(lambda: draw_study(read_table(Path(snakemake.input.table))), [Path(snakemake.output[0])])

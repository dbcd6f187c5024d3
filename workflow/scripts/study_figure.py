from pathlib import Path

from upcross.support.start_up import load_seaborn
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    load_seaborn()
    from upcross.plots.study_figure import draw_study
    from upcross.plots.style import save
    from upcross.support.tables import read_table

    save(lambda: draw_study(read_table(Path(snakemake.input.table))), [Path(snakemake.output[0])])

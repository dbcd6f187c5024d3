from pathlib import Path

from upcross.sweep.execute import execute
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    execute(snakemake.params.job, Path(snakemake.output[0]))

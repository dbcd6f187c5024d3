from pathlib import Path

from upcross.sweep.collect import collect
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    study = snakemake.params.study
    collect(
        study.sweep, [Path(job) for job in snakemake.input.jobs], Path(snakemake.output[0]), study.settings
    )

from pathlib import Path

from upcross.sweep.collect import collect
from upcross.sweep.job_log import logged
from upcross.sweep.start_up import hidden

# Arrow would load pandas only to see that lists are not its objects.
with logged(snakemake.log[0]), hidden("pandas"):
    study, jobs = snakemake.params.study, [Path(job) for job in snakemake.input.jobs]
    collect(study.sweep, jobs, Path(snakemake.output[0]), study.settings)

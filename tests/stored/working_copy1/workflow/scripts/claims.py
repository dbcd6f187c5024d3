from pathlib import Path

from upcross.papers.claims import check_claims
from upcross.sweep.job_log import logged

with logged(snakemake.log[0]):
    table, page = map(Path, snakemake.output)
    check_claims(snakemake.params.tables, table, page, snakemake.params.settings)

from upcross.sweep.job_log import logged
from upcross.sweep.warm_up import WARM_UPS

with logged(snakemake.log[0]):
    WARM_UPS[snakemake.wildcards.stage]()

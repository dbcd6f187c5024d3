# Rebuild the papers' figures, check their claims, and run your own studies: see config.yaml.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/compile.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"


onstart:
    BUILD.start(job_folder="data/jobs")


rule all:
    default_target: True
    input:
        paper_figures(),
        rules.claims.output if BUILD.papers else [],
        expand("figures/studies/{study}.png", study=BUILD.own_studies),
        expand("data/tables/{study}.parquet", study=BUILD.studies),

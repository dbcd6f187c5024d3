# Rebuild the papers' figures, check their claims, and run your own studies: see config.yaml.

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/jobs.smk"
include: "workflow/rules/compile.smk"
include: "workflow/rules/evaluate.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/collect.smk"
include: "workflow/rules/papers.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"


rule all:
    default_target: True
    input:
        paper_figures(),
        rules.claims.output if config["papers"] else [],
        expand("figures/studies/{study}.png", study=config["studies"]),
        expand("data/tables/{study}.parquet", study=STUDIES),


# After a fault, the plain command finishes the build: see docs/pipeline.md.
RESULTS = list(rules.all.input)
upcross.outdate_cut_short([made.path for made in MADE] + RESULTS)


onstart:
    upcross.start_guards(workflow, RESULTS)

# An output stays where it was made, so a renamed study keeps its jobs.
MADE = upcross.made_jobs([*rules.evaluate.output, *rules.simulate.output], JOBS)
FILED_UNDER.update({made.job: made.study for made in MADE})


rule collect:
    """One study's table, with the comparison of upcrossings against resets."""
    input:
        jobs=job_outputs,
    output:
        "data/tables/{study}.parquet",
    log:
        "logs/collect/{study}.log",
    wildcard_constraints:
        study=any_of(STUDIES),
    localrule: True
    conda:
        CONDA
    params:
        study=lambda wildcards: STUDIES[wildcards.study],
        # Snakemake notices a change in text, but not in an object.
        digest=lambda wildcards: STUDIES[wildcards.study].digest,
        code=CODE["tables"],
    message:
        "Collecting {output}"
    script:
        "../scripts/collect.py"

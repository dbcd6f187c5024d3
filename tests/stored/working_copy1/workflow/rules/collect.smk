rule collect:
    """One study's table, with the comparison of upcrossings against resets."""
    input:
        sources("collect"),
        jobs=job_outputs,
    output:
        "data/tables/{study}.parquet",
    log:
        "logs/collect/{study}.log",
    wildcard_constraints:
        study=any_of(PLAN.studies),
    localrule: True
    conda:
        CONDA
    params:
        study=lambda wildcards: PLAN.studies[wildcards.study],
        # Snakemake notices a change in text, but not in an object.
        digest=lambda wildcards: PLAN.studies[wildcards.study].digest,
    message:
        "Collecting {output}"
    script:
        "../scripts/collect.py"

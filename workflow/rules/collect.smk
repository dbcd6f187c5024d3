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
    conda:
        CONDA
    params:
        study=lambda wildcards: PLAN.studies[wildcards.study],
    message:
        "Collecting {output}"
    script:
        "../scripts/collect.py"

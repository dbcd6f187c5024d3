rule collect:
    """One study's table, with the comparison of upcrossings against resets."""
    input:
        table_sources(),
        BUILD.redo_if_damaged("data/tables/{study}.parquet"),
        jobs=job_outputs,
    output:
        "data/tables/{study}.parquet",
    log:
        "logs/collect/{study}.log",
    wildcard_constraints:
        study=any_of(BUILD.studies),
    localrule: True
    conda:
        CONDA
    params:
        study=lambda wildcards: BUILD.studies[wildcards.study],
        # Snakemake notices a change in text, but not in an object.
        digest=lambda wildcards: BUILD.studies[wildcards.study].digest,
    message:
        "Collecting {output}"
    script:
        "../scripts/collect.py"

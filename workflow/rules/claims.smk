rule claims:
    """Fails if any verdict differs from the one on record."""
    input:
        sources("claims"),
        *paper_tables().values(),
    output:
        table="data/tables/claims.parquet",
        page="data/tables/claims.csv",
    log:
        "logs/claims.log",
    conda:
        CONDA
    params:
        tables=paper_tables(),
        settings={"effort": PLAN.config.effort, "seed": PLAN.config.seed},
    message:
        "Checking the papers' claims"
    script:
        "../scripts/claims.py"

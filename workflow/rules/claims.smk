rule claims:
    """Fails if any verdict differs from the one on record."""
    input:
        *paper_tables().values(),
    output:
        table="data/tables/claims.parquet",
        page=report(
            "data/tables/claims.html",
            caption="../report/claims.rst",
            category="Claims",
            labels={"table": "claims"},
        ),
    log:
        "logs/claims.log",
    localrule: True
    conda:
        CONDA
    params:
        tables=paper_tables(),
        settings={"effort": config["effort"], "seed": config["seed"]},
        code=CODE["drawing"],
    message:
        "Checking the papers' claims"
    script:
        "../scripts/claims.py"

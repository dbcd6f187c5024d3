rule claims:
    """Fails if any verdict differs from the one on record."""
    input:
        claims_sources(BUILD.papers),
        BUILD.redo_if_damaged(
            "data/tables/claims.parquet", "data/tables/claims.html", page_tables=len(BUILD.papers)
        ),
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
        settings=BUILD.settings,
    message:
        "Checking the papers' claims"
    script:
        "../scripts/claims.py"

rule claims:
    """Fails if any verdict differs from the one on record."""
    input:
        tables=[f"data/tables/{study}.parquet" for study in STUDIES if study not in config["studies"]],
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
        papers=list(PAPERS.values()),
        digests={paper.name: (paper.title, paper.digest("claims")) for paper in PAPERS.values()},
        settings={"effort": config["effort"], "seed": config["seed"]},
        code=CODE["drawing"],
    message:
        "Checking the papers' claims"
    script:
        "../scripts/claims.py"

rule paper_figure:
    input:
        tables=figure_tables,
    output:
        report(
            "figures/{paper}/{figure}.png",
            caption="../report/figure.rst",
            category=lambda wildcards: PAPERS[wildcards.paper].title,
            labels=figure_label,
        ),
        "figures/{paper}/{figure}.pdf",
    log:
        "logs/figures/{paper}/{figure}.log",
    localrule: True
    conda:
        CONDA
    params:
        paper=lambda wildcards: PAPERS[wildcards.paper],
        # Of the figure's script, and of the code that the paper's scripts share.
        digest=lambda wildcards: PAPERS[wildcards.paper].digest(wildcards.figure),
        code=CODE["drawing"],
    message:
        "Drawing {output[0]}"
    script:
        "../scripts/paper_figure.py"


rule study_figure:
    input:
        table="data/tables/{study}.parquet",
    output:
        report(
            "figures/studies/{study}.png",
            caption="../report/study.rst",
            category="Your studies",
            labels={"study": "{study}"},
        ),
    log:
        "logs/figures/studies/{study}.log",
    wildcard_constraints:
        study=any_of(config["studies"]),
    localrule: True
    conda:
        CONDA
    params:
        code=CODE["drawing"],
    message:
        "Drawing {output}"
    script:
        "../scripts/study_figure.py"

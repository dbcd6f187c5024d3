rule paper_figure:
    input:
        lambda wildcards: figure_sources(wildcards.paper, wildcards.figure),
        tables=figure_tables,
    output:
        "figures/{paper}/{figure}.png",
        "figures/{paper}/{figure}.pdf",
    log:
        "logs/figures/{paper}/{figure}.log",
    conda:
        CONDA
    message:
        "Drawing {output[0]}"
    script:
        "../scripts/paper_figure.py"


rule study_figure:
    input:
        sources("study_figure"),
        table="data/tables/{study}.parquet",
    output:
        "figures/studies/{study}.png",
    log:
        "logs/figures/studies/{study}.log",
    wildcard_constraints:
        study=any_of(PLAN.config.studies),
    conda:
        CONDA
    message:
        "Drawing {output}"
    script:
        "../scripts/study_figure.py"

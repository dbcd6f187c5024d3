rule paper_figure:
    input:
        lambda wildcards: paper_sources("catalogue", "style", f"{wildcards.paper}.{wildcards.figure}"),
        tables=figure_tables,
    output:
        report(
            "figures/{paper}/{figure}.png",
            caption="../report/figure.rst",
            category=lambda wildcards: catalogue.title(wildcards.paper),
            labels=figure_label,
        ),
        "figures/{paper}/{figure}.pdf",
    log:
        "logs/figures/{paper}/{figure}.log",
    localrule: True
    conda:
        CONDA
    params:
        caption=figure_caption,
    message:
        "Drawing {output[0]}"
    script:
        "../scripts/paper_figure.py"


rule study_figure:
    input:
        paper_sources("study_figure"),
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
        study=any_of(PLAN.config.studies),
    localrule: True
    conda:
        CONDA
    message:
        "Drawing {output}"
    script:
        "../scripts/study_figure.py"

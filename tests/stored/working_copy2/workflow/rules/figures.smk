rule paper_figure:
    input:
        lambda wildcards: paper_figure_sources(wildcards.paper, wildcards.figure),
        BUILD.redo_if_damaged("figures/{paper}/{figure}.png", "figures/{paper}/{figure}.pdf"),
        tables=figure_tables,
    output:
        report(
            "figures/{paper}/{figure}.png",
            caption="../report/figure.rst",
            category=lambda wildcards: BUILD.title(wildcards.paper),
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
        study_figure_sources(),
        BUILD.redo_if_damaged("figures/studies/{study}.png"),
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
        study=any_of(BUILD.own_studies),
    localrule: True
    conda:
        CONDA
    message:
        "Drawing {output}"
    script:
        "../scripts/study_figure.py"

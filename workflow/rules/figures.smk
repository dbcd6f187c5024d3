from upcross import InputError

PAPERS = {name: upcross.Paper(ROOT / "workflow/papers" / name) for name in config["papers"]}


def paper_figures():
    return [
        f"figures/{name}/{figure}.{suffix}"
        for name, paper in PAPERS.items()
        for figure in paper.figures
        for suffix in ("png", "pdf")
    ]


def figure_tables(wildcards):
    """The tables of the studies that the figure's script lists as its STUDIES."""
    paper = PAPERS[wildcards.paper]
    with upcross.one_message():
        studies = paper.studies_drawn(wildcards.figure)
        for study in studies:
            if f"{paper.name}/{study}" not in STUDIES:
                script = paper.folder / f"{wildcards.figure}.py"
                raise InputError(f"{script}: STUDIES has {study!r}, which is not in studies.yaml")
    return [f"data/tables/{paper.name}/{study}.parquet" for study in studies]


def figure_label(wildcards):
    """Padded, because the report sorts its rows as text."""
    return {"figure": wildcards.figure.removeprefix("fig").rjust(2)}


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

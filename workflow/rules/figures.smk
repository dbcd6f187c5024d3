from upcross import InputError
from upcross.papers import catalogue


def paper_figures():
    return [
        f"figures/{paper}/{figure}.{suffix}"
        for paper in config["papers"]
        for figure in catalogue.figures(paper)
        for suffix in ("png", "pdf")
    ]


def figure_tables(wildcards):
    figures = catalogue.figures(wildcards.paper)
    with upcross.one_message():
        if wildcards.figure not in figures:
            raise InputError(f"{wildcards.paper} has no {wildcards.figure}; choose from {', '.join(figures)}")
    return [f"data/tables/{wildcards.paper}/{study}.parquet" for study in figures[wildcards.figure]]


def figure_caption(wildcards):
    """A Path, in which Snakemake sees no change: moving or editing a caption redraws nothing."""
    (caption,) = ROOT.glob(f"workflow/*/{wildcards.paper}/{wildcards.figure}.rst")
    return Path(os.path.relpath(caption))


def figure_label(wildcards):
    """Padded, because the report sorts its rows as text."""
    return {"figure": wildcards.figure.removeprefix("fig").rjust(2)}


def paper_tables():
    return {
        paper: [f"data/tables/{name}.parquet" for name in STUDIES if name.startswith(f"{paper}/")]
        for paper in config["papers"]
    }


rule paper_figure:
    input:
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

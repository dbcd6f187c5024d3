# Find the figures in each paper's folder, and the tables that they need.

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

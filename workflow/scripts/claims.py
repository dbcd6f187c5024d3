from upcross.sweep.workflow import check_papers, logged

with logged(snakemake.log[0]):
    check_papers(
        snakemake.params.papers,
        snakemake.input,
        snakemake.output.table,
        snakemake.output.page,
        snakemake.params.settings,
    )

from upcross.sweep.workflow import check_claims, logged

with logged(snakemake.log[0]):
    check_claims(
        snakemake.params.tables, snakemake.output.table, snakemake.output.page, snakemake.params.settings
    )

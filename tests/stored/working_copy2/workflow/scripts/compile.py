from upcross.sweep.workflow import compile_kernels, logged

with logged(snakemake.log[0]):
    compile_kernels(snakemake.wildcards.kernels, snakemake.params.example)

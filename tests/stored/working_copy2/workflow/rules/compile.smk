rule compile:
    """Fill numba's cache once, so that the jobs that start together do not each compile."""
    input:
        lambda wildcards: BUILD.examples[wildcards.kernels].kernel_sources(wildcards.kernels),
    output:
        touch("data/jobs/compiled/{kernels}"),
    log:
        "logs/compile/{kernels}.log",
    wildcard_constraints:
        kernels=any_of(BUILD.examples),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=lambda wildcards, attempt: BUILD.examples[wildcards.kernels].memory_mb(attempt),
        runtime=lambda wildcards, attempt: 10 * 2 ** (attempt - 1),
    params:
        example=lambda wildcards: BUILD.examples[wildcards.kernels],
    message:
        "Compiling the {wildcards.kernels} kernels"
    script:
        "../scripts/compile.py"

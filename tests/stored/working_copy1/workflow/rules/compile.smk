rule compile:
    """Fill numba's cache once, so that the jobs that start together do not each compile."""
    input:
        lambda wildcards: sources("evaluate" if wildcards.kernels == "theory" else "simulate"),
    output:
        touch("data/jobs/compiled/{kernels}"),
    log:
        "logs/compile/{kernels}.log",
    wildcard_constraints:
        kernels=any_of(EXAMPLES),
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=lambda wildcards, attempt: memory_mb(EXAMPLES[wildcards.kernels], attempt),
        runtime=lambda wildcards, attempt: 10 * attempt,
    params:
        example=lambda wildcards: EXAMPLES[wildcards.kernels],
    message:
        "Compiling the {wildcards.kernels} kernels"
    script:
        "../scripts/compile.py"

rule compile:
    """Fill numba's cache once, so that the jobs that start together do not each compile."""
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
        mem_mb=lambda wildcards, attempt: upcross.memory_mb(EXAMPLES[wildcards.kernels], attempt),
        runtime=lambda wildcards, attempt: 10 * 2 ** (attempt - 1),
    params:
        example=lambda wildcards: EXAMPLES[wildcards.kernels],
        # Compiling again reruns every job with these kernels, so it follows no code that they do not.
        code=lambda wildcards: CODE["theory's numbers" if wildcards.kernels == "theory" else "simulation"],
    message:
        "Compiling the {wildcards.kernels} kernels"
    script:
        "../scripts/compile.py"

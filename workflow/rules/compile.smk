rule compile:
    """Fill numba's cache once, so that the jobs that start together do not each compile."""
    input:
        lambda wildcards: sources(wildcards.stage),
    output:
        touch("data/jobs/{stage}.compiled"),
    log:
        "logs/compile/{stage}.log",
    wildcard_constraints:
        stage="evaluate|simulate",
    priority: 2
    conda:
        CONDA
    message:
        "Compiling the kernels to {wildcards.stage}"
    script:
        "../scripts/compile.py"

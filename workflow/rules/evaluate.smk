rule evaluate:
    """The theory at one batch of points."""
    input:
        compiled_kernels,
    output:
        "data/jobs/evaluate/{study}/{job}.json",
    log:
        "logs/evaluate/{study}/{job}.log",
    conda:
        CONDA
    resources:
        mem_mb=job_memory,
        runtime=job_runtime,
    params:
        job=job_of,
        code=job_code,
    message:
        "Evaluating {wildcards.study} (job {wildcards.job})"
    script:
        "../scripts/execute.py"

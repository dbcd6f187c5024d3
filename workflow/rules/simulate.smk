rule simulate:
    """One batch of simulated points, or one shard of it."""
    input:
        compiled_kernels,
    output:
        "data/jobs/simulate/{study}/{job}.json",
    log:
        "logs/simulate/{study}/{job}.log",
    # The long jobs go first, so that the build does not end on one of them.
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=job_memory,
        runtime=job_runtime,
    params:
        job=job_of,
        code=job_code,
    message:
        "Simulating {wildcards.study} (job {wildcards.job})"
    script:
        "../scripts/execute.py"

rule simulate:
    """One batch of simulated points, or one shard of it."""
    input:
        job_inputs,
        BUILD.redo_if_damaged("data/jobs/simulate/{job}.json"),
    output:
        "data/jobs/simulate/{job}.json",
    log:
        "logs/simulate/{job}.log",
    # The long jobs go first, so that the build does not end on one of them.
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=job_memory,
        runtime=job_runtime,
    params:
        job=planned_job,
    message:
        "Simulating {params.job.studies} (job {wildcards.job})"
    script:
        "../scripts/execute.py"

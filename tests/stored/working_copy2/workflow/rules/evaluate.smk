rule evaluate:
    """The theory at one batch of points."""
    input:
        job_inputs,
        BUILD.redo_if_damaged("data/jobs/evaluate/{job}.json"),
    output:
        "data/jobs/evaluate/{job}.json",
    log:
        "logs/evaluate/{job}.log",
    conda:
        CONDA
    resources:
        mem_mb=job_memory,
        runtime=job_runtime,
    params:
        job=planned_job,
    message:
        "Evaluating {params.job.studies} (job {wildcards.job})"
    script:
        "../scripts/execute.py"

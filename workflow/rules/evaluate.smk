rule evaluate:
    """The theory at one batch of points."""
    input:
        sources("evaluate"),
        "data/jobs/evaluate.compiled",
    output:
        "data/jobs/evaluate/{job}.json",
    log:
        "logs/evaluate/{job}.log",
    conda:
        CONDA
    params:
        job=planned_job,
    message:
        "Evaluating {output}"
    script:
        "../scripts/execute.py"

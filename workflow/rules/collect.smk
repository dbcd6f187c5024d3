# Each job is filed under the first study that needs it, and its output stays there once it is made.
# So studies share their equal jobs, and a renamed study keeps its own.
FILED_UNDER = {job: study for study in reversed(STUDIES) for job in STUDY_JOBS[study]}
MADE = upcross.made_jobs([*rules.evaluate.output, *rules.simulate.output], JOBS)
FILED_UNDER.update({made.job: made.study for made in MADE})


def job_outputs(wildcards):
    jobs = STUDY_JOBS[wildcards.study]
    return [f"data/jobs/{job.stage}/{FILED_UNDER[name]}/{name}.json" for name, job in jobs.items()]


rule collect:
    """One study's table, with the comparison of upcrossings against resets."""
    input:
        jobs=job_outputs,
    output:
        "data/tables/{study}.parquet",
    log:
        "logs/collect/{study}.log",
    wildcard_constraints:
        study=any_of(STUDIES),
    localrule: True
    conda:
        CONDA
    params:
        study=lambda wildcards: STUDIES[wildcards.study],
        # Snakemake notices a change in text, but not in an object.
        digest=lambda wildcards: STUDIES[wildcards.study].digest,
        code=CODE["tables"],
    message:
        "Collecting {output}"
    script:
        "../scripts/collect.py"

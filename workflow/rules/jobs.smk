# Expand each study's grid into jobs. A job's name is a hash of its points and settings.


def jobs_of(study):
    for stage in study.stages:  # evaluate, simulate
        for batch in study.batches(stage):  # a few points of the grid
            for shard in range(study.shards(stage)):  # a part of their trials
                yield study.job(stage, batch, shard)


STUDY_JOBS = {name: {job.name: job for job in jobs_of(study)} for name, study in STUDIES.items()}
JOBS = {name: job for jobs in STUDY_JOBS.values() for name, job in jobs.items()}
# Studies share their equal jobs, which are filed under the first of them.
FILED_UNDER = {job: study for study in reversed(STUDIES) for job in STUDY_JOBS[study]}
# A job for each set of kernels that the build needs.
EXAMPLES = upcross.kernel_examples(JOBS.values())


def job_outputs(wildcards):
    jobs = STUDY_JOBS[wildcards.study]
    return [f"data/jobs/{job.stage}/{FILED_UNDER[name]}/{name}.json" for name, job in jobs.items()]


def job_of(wildcards):
    if wildcards.job not in JOBS:
        raise WorkflowError(f"the config has no job {wildcards.job}; if it was edited, run again")
    return JOBS[wildcards.job]


def compiled_kernels(wildcards):
    return expand("data/jobs/compiled/{kernels}", kernels=upcross.kernel_sets(job_of(wildcards)))


def job_code(wildcards):
    return CODE["simulation" if job_of(wildcards).simulates else "theory"]


def job_memory(wildcards, attempt):
    return upcross.memory_mb(job_of(wildcards), attempt)


def job_runtime(wildcards, attempt):
    return upcross.runtime_minutes(job_of(wildcards), attempt)

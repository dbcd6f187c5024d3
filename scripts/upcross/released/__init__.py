"""Kept only for the working copies that `upcross init` made at commit 79ad227. Nothing else uses it.

Their rules and scripts import private modules. Those that have moved are in the two folders here,
which `upcross.sweep` and `upcross.papers` add to their search paths. These others must keep their
places and arguments, which tests/pipeline/test_released_working_copy.py checks:

    papers.catalogue    title, figures, draw_figure
    papers.claims       check_claims
    sweep.collect       collect
    sweep.config        read_config
    sweep.execute       execute
    sweep.guard         locked, keeping
    sweep.job_log       logged
    sweep.jobs          Job.stages_run
    sweep.plan          Plan, PlannedStudy
    sweep.resources     memory_mb, runtime_minutes
    sweep.warm_up       examples, kernel_sets, warm_up
"""

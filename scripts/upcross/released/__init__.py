"""Kept only for the working copies that `upcross init` made at commits 79ad227 and 8b90533.

Those of 8b90533 import `upcross.sweep.workflow`, which finds its retired names in `build` here.
Those of 79ad227 import private modules. The ones that have moved or gone are in the two folders here,
which `upcross.sweep` and `upcross.papers` add to their search paths. These others must keep their
places and arguments, which tests/pipeline/test_released_working_copy.py checks:

    sweep.collect       collect
    sweep.config        read_config
    sweep.execute       execute
    sweep.guard         locked, keeping
    sweep.job_log       logged
    sweep.jobs          Job.stages_run
    sweep.resources     memory_mb, runtime_minutes
    sweep.warm_up       examples, kernel_sets, warm_up
"""

import os
from pathlib import Path


def earlier_papers(root: Path) -> dict[str, tuple[Path, Path]]:
    """Return the file of each paper's studies, and what its paths are relative to."""
    folder = root / "workflow/studies"
    return {
        paper: (folder / f"{paper}.yaml", Path(os.path.relpath(folder)) if paper == "ours" else Path())
        for paper in ("gowers2020", "gowers2016", "wan_tuckwell1979", "feng_li", "ours")
        if (folder / f"{paper}.yaml").exists()
    }

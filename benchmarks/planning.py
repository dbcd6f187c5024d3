"""How long Snakemake takes to check and plan a study of 100,000 points."""

import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from upcross.sweep.working_copy import make_working_copy

CONFIG = """
papers: []
studies:
  large:
    model: data/models/star.yaml
    grid:
      drives.0.mu_mV: {from: 5, to: 15, count: 100}
      drives.0.sigma_mV: {from: 1, to: 4, count: 100}
      cell.dendrites: {from: 1, to: 10, count: 10}
"""


def measure() -> dict:
    """A dry run at `publication` effort, which has the most jobs."""
    with tempfile.TemporaryDirectory() as folder:
        make_working_copy(Path(folder))
        Path(folder, "config.yaml").write_text(CONFIG)
        command = [sys.executable, "-m", "snakemake", "--dry-run", "--config", "effort=publication"]
        start, start_cpu = time.perf_counter(), _children_cpu_s()
        printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
        wall_s, cpu_s = time.perf_counter() - start, _children_cpu_s() - start_cpu
    jobs = int(re.findall(r"^total +(\d+)", printed, re.MULTILINE)[0])
    return {"points": 100_000, "jobs": jobs, "wall_s": round(wall_s, 1), "cpu_s": round(cpu_s, 1)}


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    print(measure())

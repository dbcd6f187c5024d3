"""Run Snakemake in a working folder, as a user would."""

import os
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from upcross.support.tables import read_table

REPOSITORY = Path(__file__).parents[1]
STAR: dict[str, Any] = {
    "cell": {"kind": "star", "dendrites": 1, "lambda_um": 200, "tau_ms": 10},
    "drives": [{"mu_mV": 8, "sigma_mV": 3, "tau_ms": 5}],
    "trigger": {"threshold_mV": 10, "reset_mV": 0},
}


def environment(**changes: str) -> dict[str, str]:
    """Without bytecode files every job would start slowly."""
    return {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"} | changes


@dataclass
class Folder:
    path: Path
    env: dict[str, str] = field(default_factory=environment)
    program: Sequence[str] = (str(Path(sys.executable).with_name("snakemake")),)

    def configure(self, studies: dict[str, Any], name: str = "config.yaml", **keys: Any) -> None:
        config = {"effort": "quick", "papers": [], "studies": studies} | keys
        (self.path / name).write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")

    def edit(self, name: str, old: str, new: str) -> None:
        text = (self.path / name).read_text(encoding="utf-8")
        assert old in text
        (self.path / name).write_text(text.replace(old, new), encoding="utf-8")

    def start(self, *arguments: str, cores: int | None = 2) -> subprocess.Popen[str]:
        return subprocess.Popen(
            [*self.program, *arguments, *(["--cores", str(cores)] if cores else [])],
            cwd=self.path,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            start_new_session=True,
        )

    def run(self, *arguments: str, cores: int | None = 2, status: int = 0) -> str:
        """All that Snakemake printed."""
        process = self.start(*arguments, cores=cores)
        printed, _ = process.communicate()
        assert process.returncode == status, printed
        return printed

    def planned(self, *arguments: str) -> Counter[str]:
        """How many jobs of each rule a run would start."""
        return jobs_in(self.run(*arguments, "--dry-run"))

    def table(self, study: str) -> pd.DataFrame:
        return read_table(self.path / f"data/tables/{study}.parquet")

    def results(self) -> dict[str, bytes]:
        paths = [*self.path.glob("data/tables/**/*"), *self.path.glob("figures/*/**/*")]
        return {str(path.relative_to(self.path)): path.read_bytes() for path in paths if path.is_file()}


def jobs_in(printed: str) -> Counter[str]:
    if "Nothing to be done" in printed:
        return Counter()
    statistics = printed.split("Job stats:")[1].split("\ntotal")[0]
    counts = re.findall(r"^(\w+) +(\d+)$", statistics, re.MULTILINE)
    return Counter({rule: int(count) for rule, count in counts if rule != "all"})

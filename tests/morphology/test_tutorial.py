"""The tutorial's commands, as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import upcross
from upcross.morphology.synthetic import pyramidal_swc

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
RUNNERS = {"bash": ["bash", "-ec"], "python": [sys.executable, "-c"]}


@pytest.mark.pipeline
def test_from_an_swc_file_to_a_rate_a_map_and_a_sweep(tmp_path):
    (tmp_path / "cell.swc").write_text(pyramidal_swc())
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in re.findall(r"```(\w*)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        run = subprocess.run(
            [*RUNNERS[language], code], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"
        printed += run.stdout

    theory = upcross.theory(tmp_path / "cell.yaml")
    assert 2 < theory.distance_sd < 3.5
    simulated_Hz = float(re.search(r"^rate_Hz +(\S+)", printed, re.MULTILINE)[1])
    assert simulated_Hz == pytest.approx(theory.upcrossing_rate_Hz, rel=0.3)

    rate_map = pd.read_parquet(tmp_path / "cell_map.parquet").set_index("region")
    assert rate_map.upcrossing_rate_Hz["soma"] == pytest.approx(theory.upcrossing_rate_Hz, rel=1e-4)
    study = pd.read_parquet(tmp_path / "data" / "tables" / "my_cell.parquet")
    assert len(study) == 8
    assert (study.filter(like="sd_mV").sub(theory.sd_mV).abs() < 1e-6).any(axis=None)
    for picture in ("cell_map.png", "figures/studies/my_cell.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

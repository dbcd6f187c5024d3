"""The tutorial's commands, as they are printed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import upcross
from benchmarks.synthetic import pyramidal_swc
from namespaces import unavailable

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"
RUNNERS = {"bash": ["bash", "-ec"], "python": [sys.executable, "-c"]}


def follow(part, folder):
    """What that part's commands print."""
    text = re.split(r"^# Tutorial", TUTORIAL.read_text(encoding="utf-8"), flags=re.MULTILINE)[1 + part]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL):
        run = subprocess.run(
            [*RUNNERS[language], code], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert run.returncode == 0, f"{code}\n{run.stderr}"
        printed += run.stdout
    return printed


@pytest.mark.pipeline
def test_from_an_swc_file_to_a_rate_a_map_and_a_sweep(tmp_path):
    (tmp_path / "cell.swc").write_text(pyramidal_swc())
    printed = follow(0, tmp_path)

    theory = upcross.theory(tmp_path / "cell.yaml")
    assert 2 < theory.distance_sd < 3.5
    # The tuning and the later runs each have a standard error of 2%.
    tuned = pytest.approx(2, rel=4 * 0.03)
    assert float(re.search(r"^rate_Hz +(\S+)", printed, re.MULTILINE)[1]) == tuned

    rate_map = pd.read_parquet(tmp_path / "cell_map.parquet").set_index("region")
    assert rate_map.upcrossing_rate_Hz["soma"] == pytest.approx(theory.upcrossing_rate_Hz, rel=1e-4)
    curve = pd.read_csv(tmp_path / "curve.csv")
    assert curve.rate_Hz.is_monotonic_increasing
    assert curve.rate_Hz[2] == tuned
    assert curve.upcrossing_rate_Hz[2] == pytest.approx(theory.upcrossing_rate_Hz)
    for picture in ("cell.png", "cell_map.png", "curve.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


@pytest.mark.pipeline
def test_from_a_neuron_model_to_an_f_i_curve(tmp_path):
    if not (shutil.which("c++") and shutil.which("make")):
        unavailable("needs make and a C++ compiler")
    printed = follow(1, tmp_path)
    in_neuron_mV = float(re.search(r"NEURON rests at (\S+)", printed)[1])
    theory = upcross.theory(tmp_path / "cell.yaml")
    assert theory.resting_mV == pytest.approx(in_neuron_mV, abs=0.02)
    assert re.search(r"^[1-9]\d* spikes in 1000 ms", printed, re.MULTILINE)

    curve = pd.read_csv(tmp_path / "f_i.csv")
    assert set(curve.membrane) == {"full"}
    assert curve.rate_Hz.is_monotonic_increasing
    assert curve.rate_Hz.iloc[0] < 5 < 20 < curve.rate_Hz.iloc[-1]
    assert curve.effective_threshold_mV[0] > curve.mean_mV[0]
    assert (tmp_path / "f_i.png").read_bytes().startswith(b"\x89PNG")

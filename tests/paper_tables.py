"""Tables that have the grids of a paper's studies, and noise for results."""

from pathlib import Path

import numpy as np
import pandas as pd

from upcross.model.yaml_file import read_yaml
from upcross.papers.folder import Paper
from upcross.papers.reading import with_fixed_parameters
from upcross.study.dotted import looked_up
from upcross.study.points import identity, sweep_of
from upcross.study.schema import Study

FOLDER = Path(__file__).parents[1] / "workflow/papers"
PAPERS = {path.parent.name: Paper(path.parent) for path in sorted(FOLDER.glob("*/studies.yaml"))}
RESULTS = """mean_mV sd_mV sd_dvdt_mV_per_ms distance_sd upcrossing_rate_Hz log10_upcrossing_rate_Hz
point_sd_mV point_sd_dvdt_mV_per_ms one_compartment_isi_ms log10_one_compartment_isi_ms oscillation_mV
oscillation_lag_ms transient_mean_mV transient_variance_mV2 crossing_time_ms two_mode_time_ms rate_Hz gamma cv
mean_isi_ms sim_upcrossing_rate_Hz sim_sd_mV log10_rate_Hz upcrossing_to_reset
voltage_mV dendrite_mV free_dendrite_mV"""
ONLY_DRAWN = """free_mV input_uA_cm2 deterministic_rate_Hz sim_mean_mV burst_length_ms interburst_ms
gain phase_deg sim_gain sim_phase_deg sim_upcrossing_gain sim_upcrossing_phase_deg"""
ERRORS = """rate_se_Hz gamma_se cv_se mean_isi_se_ms sim_upcrossing_rate_se_Hz sim_sd_se_mV log10_rate_se_Hz
upcrossing_to_reset_se effective_threshold_se_mV sim_mean_se_mV mean_se_mV sd_se_mV burst_length_se_ms
interburst_se_ms sim_gain_se sim_phase_se_deg sim_upcrossing_gain_se sim_upcrossing_phase_se_deg"""
NUMBERS = [*RESULTS.split(), *ERRORS.split(), "spike", "effective_threshold_mV"]


def tables_of_noise(studies, folder):
    """`studies` is the path of their file, and `folder` is where its paths start."""
    rng = np.random.default_rng(1)
    return {
        name: _table(Study.model_validate(study), folder, rng)
        for name, study in read_yaml(studies)["studies"].items()
    }


def _table(study, folder, rng):
    sweep = sweep_of(study, "quick", folder)
    rows, keys = [], sweep.keys
    for changes in sweep:
        document = sweep.document(changes)
        values = {key: looked_up(document, key) for key in keys}
        row = {key: identity(each) if isinstance(each, dict | list) else each for key, each in values.items()}
        rows += [row | each for each in _rows_of_a_point(study.measure, document.get("probe"), rng)]
    table = pd.DataFrame(rows)
    table = table.assign(**{name: rng.uniform(1, 9, len(table)) for name in RESULTS.split()})
    table = table.assign(**dict.fromkeys(ERRORS.split(), 0.01), rate_upper_Hz=np.nan)
    table = table.assign(**dict.fromkeys(["effective_threshold_mV", *ONLY_DRAWN.split()], table["mean_mV"]))
    table.attrs = {"base": sweep.base}
    return with_fixed_parameters(table.copy())


def _rows_of_a_point(measure, probe, rng):
    if measure == ["trace"]:
        times_ms = np.linspace(0, probe["duration_ms"], 1001)[1:]
        return [{"time_ms": time_ms, "spike": rng.random() < 0.03} for time_ms in times_ms]
    if measure == ["profile"]:
        return [
            {"time_ms": time_ms, "at_um": at_um} for time_ms in probe["times_ms"] for at_um in (5, 45, 95)
        ]
    if measure == ["response"]:
        return [{"frequency_Hz": each} for each in probe["frequencies_Hz"]]
    return [{}]

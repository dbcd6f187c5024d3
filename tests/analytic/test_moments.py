"""Properties of the general solver, and what it says when a value does not exist."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import upcross
from cells import cable, cables, drive, star, stars, three_dendrites, threshold_at, tree_of
from upcross.analytic.moments import moments_at_trigger, moments_everywhere


@given(stars() | cables())
def test_independent_drives_add_their_variances(model):
    whole = upcross.theory(model)
    parts = []
    for kept in range(len(model["drives"])):
        drives = [
            each | {"sigma_mV": each["sigma_mV"] * (k == kept)} for k, each in enumerate(model["drives"])
        ]
        parts.append(upcross.theory(model | {"drives": drives}).sd_mV ** 2)
    assert sum(parts) == pytest.approx(whole.sd_mV**2, 1e-6)
    assert whole.variance_share_by_drive == pytest.approx(np.divide(parts, sum(parts)), abs=1e-6)


@given(stars() | cables())
def test_the_second_sweep_gives_each_node_as_if_it_were_the_trigger(model):
    tree = tree_of(model)
    everywhere = moments_everywhere(tree)
    for node in np.flatnonzero(~tree.killed):
        own = moments_at_trigger(replace(tree, trigger=node))
        assert everywhere.sd_mV[node] == pytest.approx(own.sd_mV, 1e-6)
        assert everywhere.sd_dvdt_mV_per_ms[node] == pytest.approx(own.sd_dvdt_mV_per_ms, 1e-6)


def test_the_spectrum_integrates_to_the_variances():
    model = three_dendrites() | {"drives": [drive(5, 3, 5), drive(6, 1, 0.5)]}
    frequencies = np.logspace(-7, 7, 300)
    table, theory = upcross.spectrum(model, frequencies), upcross.theory(model)

    def integral(power):
        return np.trapezoid(power * frequencies, np.log(frequencies))

    assert integral(table["power_mV2_per_Hz"]) == pytest.approx(theory.sd_mV**2, 1e-6)
    slope = integral(table["power_mV2_per_Hz"] * (2e-3 * np.pi * frequencies) ** 2)
    assert slope == pytest.approx(theory.sd_dvdt_mV_per_ms**2, 1e-6)
    share = integral(table["drives.1.power_mV2_per_Hz"]) / theory.sd_mV**2
    assert share == pytest.approx(theory.variance_share_by_drive[1], 1e-6)


def test_a_threshold_100_sd_away_has_a_finite_log_rate():
    model = threshold_at(star(), 100)
    theory = upcross.theory(model)
    at_mean = upcross.theory(threshold_at(star(), 0)).log10_upcrossing_rate_Hz
    assert theory.log10_upcrossing_rate_Hz == pytest.approx(at_mean - 5000 / np.log(10))
    assert theory.upcrossing_rate_Hz == 0
    assert not theory.notes


@pytest.mark.parametrize(
    ("model", "undefined", "reason"),
    [
        (cable(drive(0, 1, 0)), {"sd_dvdt_mV_per_ms", "upcrossing_rate_Hz"}, "white noise"),
        (
            star(drive(), drive(0, 1, 0), soma={"rho": 1}),
            {"sd_dvdt_mV_per_ms", "upcrossing_rate_Hz"},
            "white noise",
        ),
        (cable(drive(1, 1, 0, at_um=70), at_um=70), {"sd_mV", "upcrossing_rate_Hz"}, "variance is infinite"),
        (star(drive(6, 0)), {"log10_upcrossing_rate_Hz", "distance_sd"}, "No noise"),
    ],
)
def test_what_is_undefined_is_none_with_its_reason(model, undefined, reason):
    printed = upcross.theory(model).to_dict()
    json.dumps(printed, allow_nan=False)
    assert {key for key, value in printed.items() if value is None} >= undefined
    assert reason in printed["notes"][0]


def test_white_noise_away_from_the_trigger_leaves_it_smooth():
    model = star(drive(6, 3, 0), axon={"lambda_um": 100}, region="axon", at_um=30)
    # A filter of 1e-5 ms passes all that reaches the trigger; its sigma has another normalisation.
    nearly_white = model | {"drives": [drive(6, 3 * np.sqrt(10 / 1e-5), 1e-5)]}
    assert upcross.theory(model).sd_dvdt_mV_per_ms == pytest.approx(
        upcross.theory(nearly_white).sd_dvdt_mV_per_ms, 1e-6
    )


@pytest.mark.parametrize(("distance_sd", "is_warned"), [(-1, True), (1.9, True), (2.1, False)])
def test_a_near_threshold_gets_a_note(distance_sd, is_warned):
    notes = upcross.theory(threshold_at(star(), distance_sd)).notes
    assert any("poor estimate" in note for note in notes) == is_warned


def test_a_tiny_rate_far_above_threshold_is_not_taken_for_silence():
    theory = upcross.theory(threshold_at(star(), -2.9))
    assert any("fires fast, and Rice's tiny rate is not silence" in note for note in theory.notes)

import copy

import pytest

from upcross import InputError
from upcross.study.dotted import changed, looked_up
from upcross.study.schema import Range
from working_folders import STAR

MU, TAU = "drives.0.mu_mV", "cell.tau_ms"


def test_points_are_every_combination_with_the_cases_last(plan_of):
    study = {"grid": {MU: [1, 2]}, "cases": [{"label": "a"}, {"label": "b", TAU: 5}]}
    sweep = plan_of(study).studies["s"].sweep
    points = [(point.drives[0].mu_mV, point.cell.tau_ms) for point in (sweep.point(c).model for c in sweep)]
    assert points == [(1, 10), (1, 5), (2, 10), (2, 5)]


def test_a_value_is_one_point_however_it_is_written(plan_of):
    assert len(plan_of({"grid": {MU: [5, 5.0, 6]}}).studies["s"].sweep) == 2
    ranged = plan_of({"grid": {MU: {"from": -0.1, "to": 0.3, "count": 5}}})
    assert ranged.jobs.keys() == plan_of({"grid": {MU: [0.3, 0.2, 0.1, 0, -0.1]}}).jobs.keys()


def test_log_spacing():
    spaced = Range.model_validate({"from": 0.01, "to": 10, "count": 4, "spacing": "log"})
    assert spaced.values() == [0.01, 0.1, 1, 10]


def test_a_key_inside_a_section_wins_over_the_section(plan_of):
    sweep = plan_of({"grid": {TAU: [3], "cell": [STAR["cell"]]}}).studies["s"].sweep
    assert [sweep.point(changes).model.cell.tau_ms for changes in sweep] == [3]


def test_a_change_leaves_the_original_alone():
    original = copy.deepcopy(STAR)
    assert looked_up(changed(original, MU, 1), MU) == 1
    assert looked_up(changed(original, "cell.soma.rho", 4), "cell.soma") == {"rho": 4}
    assert original == STAR


def test_a_setting_may_depend_on_effort(plan_of):
    study = {"simulation": {"duration_s": {"quick": 1, "standard": 2, "publication": 3}}}
    assert plan_of(study, effort="standard").studies["s"].sweep.point({}).settings.duration_s == 2


@pytest.mark.parametrize(
    ("study", "message"),
    [
        ({"grid": {"drives.1.mu_mV": [1]}}, "count from 0 to 0"),
        ({"grid": {"drives.0.mu": [1]}}, "did you mean 'mu_mV'"),
        ({"grid": {"drive.0.mu_mV": [1]}}, "did you mean 'drives'"),
        ({"grid": {"cell.tau_ms.x": [1]}}, "shorten the key"),
        ({"grid": {MU: []}}, "the list is empty"),
        ({"grid": {MU: [float("nan")]}}, "mu_mV"),
        ({"grid": {TAU: [1, 0]}}, r'tau_ms.*\(at {"cell.tau_ms": 0}\)'),
        ({"grid": {MU: {"from": 0, "to": 1, "count": 3, "spacing": "log"}}}, "above 0"),
        ({"grid": {key: {"from": 1, "to": 2, "count": 2000} for key in (MU, TAU)}}, "4,000,000 points"),
        ({"grid": {MU: [1]}, "cases": [{MU: 2}]}, "also in the grid"),
        ({"simulation": {"duration_s": {"quick": 1}}}, "one for each"),
        ({"measure": ["trace", "theory"]}, "a study of its own"),
        ({"measure": ["transient"]}, "at_um"),
        ({"model": "missing.yaml"}, "missing.yaml: No such file"),
        ({"solve": {"vary": "cell.soma.rho", "target": "sd_mV", "value": 1}}, "no number at cell.soma.rho"),
    ],
)
def test_a_bad_study_is_refused_while_planning(plan_of, study, message):
    with pytest.raises(InputError, match=f"^config.yaml: studies.s: .*{message}"):
        plan_of(study)

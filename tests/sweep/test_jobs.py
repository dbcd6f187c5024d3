from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import upcross
from upcross.model.yaml_file import read_yaml
from upcross.stochastic.ensemble import kernels as ensemble_kernels
from upcross.study.points import Sweep, identity
from upcross.sweep.jobs import batches
from upcross.sweep.resources import memory_mb, runtime_minutes
from upcross.sweep.studies import MAX_JOBS
from upcross.sweep.warm_up import examples, kernel_sets, warm_up
from working_folders import REPOSITORY

MU = "drives.0.mu_mV"
PYRAMIDAL = str(REPOSITORY / "data/models/pyramidal.yaml")
SPIKING = str(REPOSITORY / "data/models/spiking.yaml")
axes = st.lists(st.lists(st.integers(0, 99), min_size=1, max_size=7, unique=True), min_size=1, max_size=3)


def boxes(values, capacity):
    sweep = Sweep({}, [[{f"k{index}": value} for value in axis] for index, axis in enumerate(values)], ".")
    found = [frozenset(map(identity, box)) for box in batches(sweep, capacity)]
    assert sorted(point for box in found for point in box) == sorted(map(identity, sweep))
    return set(found)


@settings(max_examples=100)
@given(axes, st.integers(1, 20))
def test_batches_hold_each_point_once_in_whatever_order_values_come(values, capacity):
    found = boxes(values, capacity)
    assert max(map(len, found)) <= capacity
    assert found == boxes([axis[::-1] for axis in values], capacity)


@settings(max_examples=100)
@given(axes, st.integers(1, 20))
def test_a_new_value_only_grows_or_splits_batches(values, capacity):
    before, after = boxes(values, capacity), boxes([[*values[0], 100], *values[1:]], capacity)
    for box in after:
        old = {point for point in box if '"k0": 100' not in point}
        assert any(old <= each for each in before)


def test_a_new_value_changes_one_batch_of_a_long_axis():
    assert len(boxes([range(500)], 10) - boxes([range(501)], 10)) == 1


def test_a_large_study_has_larger_jobs_unless_it_says_otherwise(plan_of):
    study = {"grid": {MU: {"from": 1, "to": 2, "count": 500}}, "measure": "simulate"}
    keys = {"effort": "publication", "shards": 100}
    assert len(plan_of(study, **keys).jobs) < 2 * MAX_JOBS
    assert max(len(job.batch) for job in plan_of(study | {"points_per_job": 30}, **keys).jobs.values()) <= 30


def test_theory_depends_on_neither_effort_seed_nor_simulation_settings(plan_of):
    first = plan_of({}).jobs
    for other in (
        plan_of({}, effort="standard"),
        plan_of({}, seed=1),
        plan_of({"simulation": {"dt_ms": 0.01}}),
    ):
        assert [first[name].stage for name in first.keys() & other.jobs.keys()] == ["evaluate"]


def job_of(plan):
    return max(plan.jobs.values(), key=lambda job: job.stage)


@pytest.mark.parametrize(
    ("study", "kernels"),
    [
        ({"measure": ["theory"]}, ["theory"]),
        ({"measure": ["point_neuron"]}, []),
        ({}, ["modal"]),
        ({"simulation": {"engine": "grid"}}, ["grid"]),
        ({"measure": ["trace"]}, ["grid"]),
        ({"solve": {"vary": MU, "target": "mean_mV", "value": 5}}, ["theory", "modal"]),
        ({"measure": "theory", "solve": {"vary": MU, "target": "rate_Hz", "value": 5}}, ["theory", "modal"]),
        ({"model": SPIKING}, ["full", "ensemble"]),
        ({"model": SPIKING, "simulation": {"method": "direct"}}, ["full"]),
        ({"model": SPIKING, "simulation": {"duration_s": 1}}, ["full"]),
        ({"model": PYRAMIDAL, "simulation": {"method": "ensemble"}}, ["implicit", "ensemble"]),
    ],
)
def test_only_the_kernels_that_a_job_runs_are_compiled(plan_of, study, kernels):
    assert kernel_sets(job_of(plan_of(study))) == kernels


def test_the_ensemble_is_warmed_with_the_types_of_a_real_run(plan_of):
    model = read_yaml(Path(PYRAMIDAL))
    model["cell"]["file"] = str(REPOSITORY / "tests/morphology/files/clean.swc")
    model["trigger"] = {"threshold_mV": -55, "reset_mV": -70}
    warm_up("ensemble", job_of(plan_of({})))
    upcross.simulate(model, method="ensemble", precision=0.5, dt_ms=0.1, seed=1)
    used = [ensemble_kernels.weigh, ensemble_kernels._rounded, ensemble_kernels._clone]
    assert [len(kernel.signatures) for kernel in used] == [1, 1, 1]


def test_a_reconstruction_is_the_example_to_compile_with(plan_of):
    star, cell = job_of(plan_of({})), job_of(plan_of({"model": PYRAMIDAL}))
    assert examples([star, cell]) == examples([cell, star]) == {"modal": cell}


def test_time_grows_with_effort_slow_engines_and_duration(plan_of):
    study = {"grid": {MU: list(range(20))}}
    quick, standard, publication = (
        runtime_minutes(job_of(plan_of(study, effort=effort)), 1)
        for effort in ("quick", "standard", "publication")
    )
    assert quick < standard < publication
    slow = plan_of(study | {"simulation": {"engine": "grid"}}, effort="standard")
    assert runtime_minutes(job_of(slow), 1) > standard
    assert runtime_minutes(job_of(plan_of(study | {"simulation": {"duration_s": 1e5}})), 1) > standard


@pytest.mark.parametrize("resource", [memory_mb, runtime_minutes])
def test_resources_grow_with_the_cell_and_with_each_attempt(plan_of, resource):
    grid = {"grid": {"drives.0.tau_ms": list(range(1, 251))}}
    star, cell = job_of(plan_of(grid)), job_of(plan_of(grid | {"model": PYRAMIDAL}))
    assert resource(star, 1) < resource(cell, 1)
    assert [resource(cell, attempt) / resource(cell, 1) for attempt in (2, 3)] == [2, 4]


def test_a_grid_over_morphologies_records_each_file(plan_of):
    model = read_yaml(REPOSITORY / "data/models/pyramidal.yaml")
    model["trigger"] = {"threshold_mV": -55, "reset_mV": -70}
    files = [str(REPOSITORY / f"tests/morphology/files/{name}.swc") for name in ("clean", "no_axon")]
    plan = plan_of({"model": model, "grid": {"cell.file": files}, "points_per_job": 1, "measure": "simulate"})
    digests = plan.studies["s"].settings["file_sha256"]
    assert list(digests) == files
    assert sorted(job.file_digests for job in plan.jobs.values()) == sorted([d] for d in digests.values())


@pytest.mark.parametrize("axis", ["grid", "cases"])
def test_a_new_cell_file_adds_jobs_of_its_own_and_changes_no_other(plan_of, axis):
    model = read_yaml(REPOSITORY / "data/models/pyramidal.yaml")
    model["trigger"] = {"threshold_mV": -55, "reset_mV": -70}
    files = [str(REPOSITORY / f"tests/morphology/files/{name}.swc") for name in ("clean", "no_axon")]

    def jobs(files):
        study = {"model": model, "grid": {"drives.0.rate_Hz": [1, 2]}}
        if axis == "grid":
            return plan_of(study | {"grid": study["grid"] | {"cell.file": files}}).jobs
        return plan_of(study | {"cases": [{"cell.file": file} for file in files]}).jobs

    before, after = jobs(files[:1]), jobs(files)
    assert before.keys() < after.keys()
    added = [after[name].batch for name in after.keys() - before.keys()]
    assert [(len(batch), batch.values_of("cell.file")) for batch in added] == [(2, files[1:])] * 2

"""Graphs against numpy and finite differences, and their machine code against the graphs."""

import ctypes

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from upcross.mechanisms.graph import apply, derivative, evaluate, select, substitute, variable
from upcross.mechanisms.mechanism import DT, Inserted, Mechanism, V, substituted
from upcross.mechanisms.step import groups_of, step_of
from upcross.mechanisms.table import VoltageTable
from upcross.mechanisms.vector import Loop

X, Y, LANES = variable("x"), variable("y"), 16
VOLTAGES_MV = np.linspace(-97, 53, LANES)
# Each takes numbers and nodes alike, and is smooth or piecewise smooth everywhere.
FORMS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: 1 / (1 + np.exp(a - b)),
    lambda a, b: (1 - np.exp(-(a**2))) * b,
    lambda a, b: np.log(1 + a * a) - b,
    lambda a, b: (1 + abs(a)) ** np.tanh(b),
    lambda a, b: np.sqrt(2 + np.maximum(a, np.minimum(b, 1)) ** 2),
]
LEAVES = st.sampled_from([lambda v, x: v / 30, lambda v, x: x, lambda v, x: 0.7, lambda v, x: v / 50 - x])
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda parts: st.builds(
        lambda f, a, b: lambda v, x: f(a(v, x), b(v, x)), st.sampled_from(FORMS), parts, parts
    ),
    max_leaves=8,
)


def run_compiled(results, table, values, dt_ms=0.025, steps=1):
    """Run a Loop on one compartment whose rows are `v` and the results, and return the last."""
    names = ["v", *results]
    rows = np.array([np.broadcast_to(values.get(name, 0.0), LANES) for name in names], np.float32)
    loop = Loop(results, [(names, np.zeros(1, int))], {"dt": dt_ms}, table, V, LANES)
    function = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * 5)(loop.call[0])
    arguments = *loop.call[1:], rows.ctypes.data
    for _ in range(steps):
        function(*arguments)
    return dict(zip(names, rows, strict=True))


def clamped(mechanism, start, dt_ms=0.025, steps=1, voltage_mV=VOLTAGES_MV):
    """The states and the current after some compiled steps at fixed voltages."""
    (group,) = groups_of(
        [Inserted(mechanism, np.ones(1), {name: np.full(1, each) for name, each in start.items()})]
    )
    table = VoltageTable(dt_ms)
    step = step_of(group, table.tabulated)
    results = substituted(step.states | {"i": step.outward_pA, "g": step.slope_nS}, {"amount.0": 1})
    return run_compiled(results, table, start | {"v": voltage_mV}, dt_ms, steps), table


@given(EXPRESSIONS)
def test_a_graph_its_slope_and_its_machine_code_agree_with_numpy(expression):
    x, graph = np.linspace(-1.43, 2.11, LANES), X * 1e-30 + expression(V, X)
    wanted = expression(VOLTAGES_MV, x) + 0 * x
    value, slope = evaluate([graph, derivative(graph, "v")], {"v": VOLTAGES_MV, "x": x})
    np.testing.assert_allclose(value, wanted, rtol=1e-12, atol=1e-12)
    chord = (expression(VOLTAGES_MV + 1e-5, x) - expression(VOLTAGES_MV - 1e-5, x)) / 2e-5
    np.testing.assert_allclose(slope, chord, rtol=1e-5, atol=1e-8)
    table = VoltageTable(0.025)
    for results, error in (({"x": graph}, 2e-6), (table.tabulated({"x": graph}), 1e-3)):
        computed = run_compiled(results, table, {"v": VOLTAGES_MV, "x": x})["x"]
        np.testing.assert_allclose(computed, wanted, rtol=error, atol=error)


def test_equal_nodes_are_one_and_parameters_fold_away():
    assert np.exp(V) - 1 is apply("expm1", V)
    assert substitute([select(Y < 2, X**Y, V) + (Y - 1) * V], {"y": 1}) == [X]


def test_the_functions_of_the_machine_code_hold_over_their_range():
    x = np.array([-200, -80, -9.3, -1, -0.3, -1e-6, -1e-20, 0, 1e-20, 1e-6, 0.4, 1, 2.5, 30, 80, 87])
    for graph, wanted in (
        (np.exp(X), np.exp(x)),
        (np.exp(X) - 1, np.expm1(x)),
        (np.floor(X), np.floor(x)),
        (np.log(abs(X) + 1e-30), np.log(abs(x) + 1e-30)),
        (np.log(X - 100), np.nan * x),
    ):
        computed = run_compiled({"x": graph}, VoltageTable(1), {"x": x})["x"]
        np.testing.assert_allclose(computed, wanted, rtol=2e-6, atol=1e-37)


@pytest.mark.parametrize("by_procedure", [False, True])
def test_a_gate_relaxes_exactly_from_two_look_ups(by_procedure):
    def rates(v):
        return 0.1 * (v + 47) / (1 - np.exp(-(v + 47) / 10)) / 20, 4 * np.exp(-(v + 65) / 18) / 20

    opening, closing = rates(V)
    mechanism = Mechanism("gate", {"k": X}, {"x": opening * (1 - X) - closing * X})
    if by_procedure:
        new = X + (1 - np.exp(-DT * (opening + closing))) * (opening / (opening + closing) - X)
        mechanism = Mechanism("gate", {"k": X}, assignments={"x": new})
    rows, table = clamped(mechanism, {"x": 0.3}, steps=80)
    # -47 mV, where the rate is 0 / 0, is among the voltages.
    opening, closing = rates(VOLTAGES_MV + 1e-6)
    steady = opening / (opening + closing)
    np.testing.assert_allclose(
        rows["x"], steady + (0.3 - steady) * np.exp(-2 * (opening + closing)), rtol=2e-4
    )
    assert len(table.lines) == 2


def test_a_computed_rate_survives_its_own_0_over_0():
    shifted = V - Y
    alone = Mechanism("gate", {"k": X}, {"x": shifted / (1 - np.exp(-shifted / 9)) - X}, {"y": Y})
    x = clamped(alone, {"x": 0.0, "y": -47.0})[0]["x"]
    assert np.isfinite(x).all()
    assert x[-1] == pytest.approx(100 * -np.expm1(-0.025), rel=1e-4)


def test_a_state_that_is_too_slow_for_float32_still_moves():
    rows, _ = clamped(Mechanism("pool", {"k": X}, {"x": (11 - X) / 2e5}), {"x": 10.0}, steps=20_000)
    np.testing.assert_allclose(rows["x"] - 10, -np.expm1(-500 / 2e5), rtol=1e-3)


@pytest.mark.parametrize("with_ligand", [False, True])
def test_a_stiff_kinetic_scheme_converges_at_second_order(with_ligand):
    def matrix(v, ligand):
        fast, back = 300 * np.exp(v / 40), 200 * np.exp(-v / 40)
        return [[-fast, back, 0], [fast, -back - 2 * ligand, 0.5], [0, 2 * ligand, -0.5]]

    states = [variable(name) for name in "abc"]
    rates = {
        name: sum(entry * state for entry, state in zip(row, states, strict=True))
        for name, row in zip("abc", matrix(V, Y if with_ligand else 1), strict=True)
    }
    mechanism = Mechanism("scheme", {"k": states[2]}, rates, {"y": Y})
    exact = np.array([expm(np.array(matrix(v, 1)))[2, 0] for v in VOLTAGES_MV])
    start = {"a": 1.0, "b": 0.0, "c": 0.0, "y": 1.0}
    coarse, fine = (
        abs(clamped(mechanism, start, 1 / steps, steps)[0]["c"] - exact).max() for steps in (4, 8)
    )
    assert 3.5 < coarse / fine < 4.5
    assert fine < 2e-3


def test_a_ghk_current_and_its_slope_are_right_through_0_mV():
    def current(v, inside):
        return inside * v * (inside - 2 * np.exp(-v / 13)) / (1 - np.exp(-v / 13))

    voltage_mV = np.array([-80, -30, -1, -0.1, -1e-3, 0, 1e-3, 0.1, 0.2, 0.3, 1, 5, 10, 20, 40, 60])
    rows, _ = clamped(
        Mechanism("ghk", {"ica": current(V, X)}, assignments={"x": X}), {"x": 0.01}, voltage_mV=voltage_mV
    )
    above, below = current(voltage_mV + 7e-3, 0.01), current(voltage_mV - 7e-3, 0.01)
    np.testing.assert_allclose(rows["i"], (above + below) / 2, rtol=2e-4)
    np.testing.assert_allclose(rows["g"], (above - below) / 14e-3, rtol=2e-4)


def test_compartments_are_grouped_by_their_mechanisms_and_by_few_values_of_a_gate():
    gate = Mechanism("gate", {"k": variable("g") * X}, {"x": np.exp(V - Y) - X})
    values = {
        "x": np.zeros(9),
        "y": np.array([0, 0, 0, 0, 5, 5, 5, 5, 5.0]),
        "g": np.array([1, 2, 3, 0, 4, 4, 4, 4, 4.0]),
    }
    groups = groups_of([Inserted(gate, np.sign(np.arange(9.0)), values)])
    found = {tuple(each.nodes): sorted(each.values.keys() - {"amount.0"}) for each in groups}
    assert found == {(0,): [], (1, 2): ["g", "x"], (3,): ["x"], (4, 5, 6, 7, 8): ["x"]}

"""The mechanisms in a snapshot file, which need no NEURON, and can only be arithmetic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import upcross
from upcross import InputError
from upcross.mechanisms import stored
from upcross.mechanisms.graph import evaluate, select, variable
from upcross.mechanisms.mechanism import Mechanism, V
from upcross.model.neuron.kinetics import Kinetics
from upcross.model.neuron.snapshot import read_snapshot, write_snapshot

FORMAT_1 = Path(__file__).parents[1] / "stored" / "snapshot1" / "cell.npz"
M, G = variable("m_x"), variable("g_x")
GATE = Mechanism(
    "x", {"ik": G * M**2.5 * (V + 80)}, {"m_x": np.exp(V / 20) - M}, {"m_x": select(M < 0, 0, M)}
)
KINETICS = Kinetics.of([(GATE, np.ones(1, bool))], {"g_x": np.ones(1), "m_x": np.ones(1)}, {"g_x"}, 1)


def written(folder, **arrays):
    write_snapshot(replace(read_snapshot(FORMAT_1), kinetics=KINETICS), folder / "whole.npz")
    with np.load(folder / "whole.npz") as whole:
        np.savez(folder / "cell.npz", **{**whole} | arrays)
    return folder / "cell.npz"


def test_a_graph_is_read_as_it_was_written(tmp_path):
    assert read_snapshot(written(tmp_path)).kinetics.mechanisms == [GATE]


@pytest.mark.parametrize("scale", [{}, {"g_pas": 2}])
def test_a_snapshot_of_format_1_must_be_imported_again_for_its_mechanisms(scale):
    cell = {"kind": "neuron", "file": str(FORMAT_1), "scale": scale}
    drive = {"mean_pA": 0, "sd_pA": 10, "tau_ms": 3}
    with pytest.raises(InputError, match="format 1 lacks; import the cell again"):
        upcross.simulate({"cell": cell, "drives": [drive], "trigger": {"spike_mV": -10}})


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"graph_nodes": [[99, 0, 0, 0]]}, "unknown operation"),
        ({"graph_nodes": [[2, 0, 0, 0]]}, "operand out of range"),
        ({"graph_nodes": np.zeros((stored.MOST_NODES + 1, 4), int)}, "more than the limit of 20,000"),
        ({"graph_nodes": [[0, 0, 0, 0]] + [[6, 0, 0, 0]] * 2000}, "more than the limit of 20,000"),
        ({"graph_nodes": [0.5]}, "graph_nodes has the wrong type"),
        ({"graph_names": ["g_x", "ik", "os.system('x')", "v"]}, "not a name"),
        ({"graph_outputs": [[0, 3, 0, 0]]}, "graph_outputs is out of range"),
        ({"graph_outputs": [[0, 0, 1, 0], [0, 2, 3, 0]]}, "v has no value"),
        ({"variable_names": ["g_x", "other"]}, "m_x has no value"),
        ({"variable_names": ["g_x", "ik"]}, "ik has two meanings"),
        ({"variable_values": [[1.0], [np.inf]]}, "not finite"),
        ({"is_inserted": [[1, 1]]}, "is_inserted has the wrong"),
    ],
)
def test_a_foreign_graph_is_refused_by_its_fault(tmp_path, arrays, message):
    with pytest.raises(InputError, match=message):
        read_snapshot(written(tmp_path, **arrays))


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(st.sampled_from(["graph_nodes", "graph_outputs"]), st.integers(0, 99), st.integers(-2, 20))
    )
)
def test_a_damaged_graph_is_refused_or_is_still_arithmetic_on_its_variables(damage):
    arrays = {name: each.copy() for name, each in KINETICS.graph._asdict().items()}
    for name, at, value in damage:
        arrays[name].flat[at % arrays[name].size] = value
    kinetics = replace(KINETICS, graph=stored.StoredGraph(**arrays))
    try:
        kinetics.check(1)
    except ValueError:
        return
    (mechanism,) = kinetics.mechanisms
    graphs = [*mechanism.currents.values(), *mechanism.rates.values(), *mechanism.assignments.values()]
    values = kinetics.values | dict.fromkeys(["v", "dt", *mechanism.currents], 0.5)
    assert all(np.asarray(each).dtype == float for each in evaluate(graphs, values))

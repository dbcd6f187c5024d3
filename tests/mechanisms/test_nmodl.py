"""The translator of NMODL, on text alone. `tests/neuron_import` holds its results against NEURON's."""

import math

import pytest

from upcross.mechanisms.graph import evaluate
from upcross.mechanisms.nmodl.syntax import Source, Untranslatable, parse
from upcross.mechanisms.nmodl.translation import translate

pytest.importorskip("neuron.nmodl.dsl")


def translated(breakpoint, rest="", declared=""):
    code = f"NEURON {{ SUFFIX x NONSPECIFIC_CURRENT i {declared} }}\n{rest}\nBREAKPOINT {{ {breakpoint} }}"
    return translate(Source("x", parse(code)), {"celsius": 30}).mechanism


@pytest.mark.parametrize(
    ("statements", "rest", "current"),
    [
        ("i = -v^2 + 2^-v^2 - -1", "", -9 + 2**-9 + 1),
        ("i = 1/2 + fmod(-7, v) + ceil(v/2) + cosh(v) + sin(1)", "", 1.5 + math.cosh(3) + math.sin(1)),
        ("own(v) i = v", "PROCEDURE own(v) { v = v + 1 }", 3),
        ("shared() i = v", "PROCEDURE shared() { v = v + 1 }", 4),
        ("i = 0 FROM k = 1 TO 5 BY 2 { i = i + k * v }", "", 27),
        ("LOCAL a[2] a[0] = 2 a[1] = v if (a[1] != 3 || celsius <= 20) { i = 0 } else { i = a[0] }", "", 2),
        (
            "i = power(v, 3)",
            "FUNCTION power(x, n) { if (n) { power = x * power(x, n - 1) } else { power = 1 } }",
            27,
        ),
        ("i = F", "UNITS { F = (faraday) (10000 coulomb) }", 9.648533212),
        ("i = R", "UNITS { (mV) = (millivolt) R = (k-mole) (mV-coulomb/degC) }", 8314.462618),
    ],
)
def test_a_current_has_the_value_that_its_statements_give(statements, rest, current):
    assert evaluate(translated(statements, rest).currents.values(), {"v": 3}) == [pytest.approx(current)]


def test_reactions_follow_mass_action_and_a_closed_scheme_keeps_its_total():
    scheme = "STATE { a b c d } KINETIC k { COMPARTMENT 4 { b } ~ 2a <-> b (3, 5) ~ c <-> d (a, 1) }"
    mechanism = translated("SOLVE k METHOD sparse i = d", scheme)
    values = {"a_x": 2, "b_x": 1, "c_x": 0.3, "d_x": 0.1, "total_of_c_x": 0.8}
    rates, kept = (
        dict(zip(part, evaluate(part.values(), values), strict=True))
        for part in (mechanism.rates, mechanism.assignments)
    )
    assert rates == pytest.approx({"a_x": -14, "b_x": 7 / 4, "c_x": -0.5, "d_x": 0.5})
    assert kept == pytest.approx({"c_x": 0.6, "d_x": 0.2})


def test_only_what_a_current_needs_is_kept():
    block = "STATE { m unused } DERIVATIVE d { q = celsius / 10 clock = t unused' = 1 m' = -m\n"
    block += "if (v < 0) { s = 1 } if (v >= 0) { s = v } }"
    mechanism = translated("SOLVE d METHOD cnexp i = q * m * s", block)
    assert (list(mechanism.rates), list(mechanism.assignments)) == (["m_x"], ["s_x"])
    assert mechanism.assignments["s_x"].variables == {"v"}


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("i = far", "POINTER far"),
        ("i = normrand(0, 1)", "calls normrand"),
        ("i = 1\nVERBATIM\ni = 2;\nENDVERBATIM\n", "VERBATIM"),
        ("i = 0 while (i < v) { i = i + 1 }", "not constant"),
        ("i = 0 while (1) { i = 1 }", "more than 20,000 statements"),
    ],
)
def test_what_is_not_arithmetic_is_refused_with_its_cause(statements, cause):
    with pytest.raises(Untranslatable, match=cause):
        translated(statements, declared="POINTER far")

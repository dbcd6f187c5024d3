"""Formulas: what they mean, what they refuse, and what they do to a passive cell."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import upcross
from swc_models import CLEAN, moments_of, swc_model, tree_of, write_swc
from upcross.model.formula import MAX_CHARACTERS, parsed
from upcross.model.plausibility import unit_notes
from upcross.study.dotted import changed


def value(text, x):
    return parsed(text)(x=np.array([float(x)]))[0]


@pytest.fixture
def stick(tmp_path):
    """A soma of radius 10 um, and one cone of radius 1 um and length 600 um."""
    return write_swc(
        tmp_path / "a.swc", [(1, 1, 0, 0, 0, 10, -1), (2, 3, 10, 0, 0, 1, 1), (3, 3, 610, 0, 0, 1, 2)]
    )


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("1 + 2 * x^2", 3, 19),
        ("-x^2 + 2**3^2", 3, 503),
        ("min(x, 5, 4) + max(x,\n 1e1) / abs(-4)", 7, 6.5),
        ("log(sqrt(exp(x))) + tanh(0)", 3, 1.5),
        ("x / (1 - exp(-x / 10))", 0, 10),
        ("x / (1 - exp(-x / 10))", 3e-15, 10),
        ("x / (exp(x / 10) - 1.0)", -3e-15, 10),
        ("1 / (1 + exp(x))", 5000, 0),
        ("exp(x) / (1 + exp(x))", 1000, 1),
        # Beyond the range of the widest hardware floats.
        ("exp(x) / (1 + exp(x))", 1e5, 1),
        ("exp(x - 1) / (1 + exp(x))", 710.5, 1 / math.e),
        ("exp(-x) / (exp(-x) + exp(1 - x))", 2e4, 1 / (1 + math.e)),
        ("log(1 + exp(x))", 2e4, 2e4),
        ("(1 - exp(x))^3 / sqrt(exp(6 * x))", 2e4, -1),
        ("(exp(x) - 1) / abs(-2 * exp(x))", 2e4, 0.5),
        ("max(exp(x), 3 * exp(x), 0) / min(exp(x), exp(2 * x))", 2e4, 3),
        ("min(exp(x), 7) + tanh(exp(x)) + 0 * exp(x) + 1 / exp(exp(x)) + exp(-exp(x))", 2e4, 8),
        ("2^x / (1 + 2^(x + 1))", 1e5, 0.5),
        ("(exp(x) - exp(-x)) / x", 0, 2),
    ],
)
def test_values(text, x, expected):
    assert value(text, x) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "text", ["1 / x", "1 / x^2", "abs(x) / x", "log(x)", "sqrt(x - 1)", "9^9^9^9 + x", "9" * 900]
)
def test_only_a_removable_gap_is_closed(text):
    assert not np.isfinite(value(text, 0))


_TERMS = st.recursive(
    st.sampled_from([("x", 0.7), ("2", 2.0), ("1e-1", 0.1)]),
    lambda terms: st.one_of(
        st.builds(lambda a, b: (f"({a[0]} - {b[0]})", a[1] - b[1]), terms, terms),
        st.builds(lambda a, b: (f"{a[0]} * {b[0]}", a[1] * b[1]), terms, terms),
        st.builds(lambda a, b: (f"max({a[0]}, {b[0]})", max(a[1], b[1])), terms, terms),
        st.builds(lambda a: (f"(1 - exp(tanh({a[0]})))", 1 - math.exp(math.tanh(a[1]))), terms),
    ),
    max_leaves=10,
)


@settings(max_examples=100)
@given(_TERMS)
def test_arithmetic_is_the_usual_one(term):
    assert value(term[0], 0.7) == pytest.approx(term[1], abs=1e-10)
    assert value(f"({term[0]}) * exp(2000 * x) / exp(2000 * x)", 0.7) == pytest.approx(term[1], abs=1e-10)


@pytest.mark.parametrize("text", ["exp(x)", "min(log(-x), exp(x))", "max(1, log(-exp(x)))", "(-exp(x))^0.5"])
def test_an_overflow_hides_no_fault(text):
    assert not np.isfinite(value(text, 1000))


@settings(max_examples=100)
@given(st.lists(st.sampled_from([*"x19e.,+-*/^() ", "exp", "min", " if ", " not ", "j", "_"])).map("".join))
def test_any_text_has_a_value_or_one_error(text):
    try:
        formula = parsed(text)
    except ValueError:
        return
    assert formula(**dict.fromkeys({"x", *formula.names}, np.arange(3.0))).shape == (3,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distance + 1", "did you mean 'distance_um'"),
        ("2e4 + v_mV", "only in a channel's gates"),
        ("sin(distance_um)", "unknown function 'sin'"),
        ("open('notes.txt')", "holds"),
        ("distance_um.real", "has no meaning here"),
        ("1 if distance_um else 2", "has no meaning here"),
        ("True + 1j", "has no meaning here"),
        ("exp(1, 2)", "takes one value"),
        ("min(1)", "two values or more"),
        ("20000 ohm", "neither a number nor a formula"),
        ("min(1", "needs quotes"),
        ("1 - 2", "gives -1, but must be positive"),
        ("1" + " + 1" * MAX_CHARACTERS, "limit is 1,000"),
        ("-" * 900 + "1 + 1", "operations deep"),
        ("(" * 400 + "1" + ")" * 400, "neither a number"),
        ("nan", "finite"),
        ("-5", "greater than"),
        (True, "expected a number"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_a_fault_in_the_text_names_the_key(text, message):
    with pytest.raises(upcross.InputError, match=f"cell.r_m_ohm_cm2: .*{message}"):
        upcross.load(swc_model(CLEAN, r_m_ohm_cm2=text))


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("cell.r_m_ohm_cm2", "301 - distance_um", "gives -.* at distance_um = 30[1-5].* in region basal"),
        ("cell.regions.basal.spine_factor", "sqrt(299 - distance_um)", "has no value at distance_um = 300"),
        ("cell.e_leak_mV", "log(distance_um)", "gives -inf at distance_um = 0 in region soma"),
        ("drives.0.density_per_um2", "1 - distance_um / 400", "gives -0.00625 at distance_um = 402.5"),
    ],
)
def test_a_fault_in_a_value_names_the_key_and_the_place(stick, key, text, message):
    with pytest.raises(upcross.InputError, match=f"{key}: the formula {message}"):
        upcross.theory(changed(swc_model(stick), key, text))


def test_a_formula_is_judged_only_where_it_applies(stick):
    only_off_the_soma = "150 + 0 * log(distance_um)"
    model = swc_model(
        stick,
        r_a_ohm_cm=only_off_the_soma,
        c_m_uF_cm2="1 - distance_um",
        regions={"basal": {"c_m_uF_cm2": 1}, "apical": {"r_m_ohm_cm2": "-distance_um"}},
    )
    model["drives"][0]["density_per_um2"] = f"({only_off_the_soma}) / 300"
    assert upcross.theory(model).sd_mV == pytest.approx(upcross.theory(swc_model(stick)).sd_mV, rel=1e-4)


def test_a_model_dumps_back_to_what_was_written():
    model = upcross.load(swc_model(CLEAN, r_m_ohm_cm2="2e4 + distance_um^2", r_a_ohm_cm="150", c_m_uF_cm2=1))
    cell = model.model_dump()["cell"]
    assert [repr(cell[key]) for key in ("r_m_ohm_cm2", "r_a_ohm_cm", "c_m_uF_cm2")] == [
        "'2e4 + distance_um^2'",
        "150.0",
        "1.0",
    ]
    assert upcross.load(model.model_dump()) == model == pickle.loads(pickle.dumps(model))


def test_a_graded_cable_meets_its_differential_equation(stick):
    model = swc_model(
        stick,
        r_m_ohm_cm2="3000 + 30000 * exp(-distance_um / 100)",
        r_a_ohm_cm="100 + distance_um / 3",
        c_m_uF_cm2="1 + distance_um / 600",
        spine_factor="1 + tanh(distance_um / 80)",
    )

    def membrane(x, s):  # nS per um2
        return (10 / (3000 + 30000 * np.exp(-x / 100)) + 0.01 * (1 + x / 600) * s) * (1 + np.tanh(x / 80))

    def impedance_MOhm(s):
        def riccati(x, load):
            return 1e-5 * (100 + x / 3) / np.pi * load**2 - 2 * np.pi * membrane(x, s)

        return 1000 / (solve_ivp(riccati, (600, 0), [0j], rtol=1e-9).y[0, -1] + 400 * np.pi * membrane(0, s))

    table = upcross.spectrum(model | {"drives": [{"sd_pA": 10, "tau_ms": 3}]}, [0, 30])
    expected = [abs(impedance_MOhm(2j * np.pi * hz / 1000)) for hz in (0, 30)]
    np.testing.assert_allclose(table.impedance_MOhm, expected, rtol=2e-4)


def test_a_graded_density_gives_its_integral(stick):
    model = changed(swc_model(stick), "drives.0.density_per_um2", "min(distance_um, 300) / 500")
    added_nS = upcross.load(model).tree().conductance_nS.sum()
    added_nS -= upcross.load(changed(model, "drives.0.density_per_um2", 0)).tree().conductance_nS.sum()
    assert added_nS == pytest.approx(2 * np.pi * (90 + 180) * 1e-3 * 0.5 * 3, rel=1e-6)


def test_spines_scale_the_membrane_but_not_the_synapses_or_the_area():
    def cell(factor):
        gates = [{"steady": "1 / (1 + exp((v_mV + 75) / 8))", "tau_ms": 30}]
        return {
            "channels": [{"g_S_cm2": 1e-4 * factor, "reversal_mV": -30, "gates": gates}],
            "resonance": {"kappa": 1, "tau_ms": 20},
            "c_m_uF_cm2": factor,
            "r_m_ohm_cm2": 20000 / factor,
        }

    spiny = cell(1) | {"spine_factor": 2}
    assert moments_of(CLEAN, **spiny) == pytest.approx(moments_of(CLEAN, **cell(2)), rel=1e-9)
    assert tree_of(CLEAN, **spiny).area_um2 == tree_of(CLEAN).area_um2


@pytest.mark.parametrize(
    ("key", "text", "is_noted"),
    [
        ("cell.r_m_ohm_cm2", "5 + 40 / (1 + exp((distance_um - 250) / 50))", True),
        ("cell.e_leak_mV", "-0.07 - distance_um / 1e5", True),
        ("drives.0.density_per_um2", "distance_um * 2", True),
        ("drives.0.density_per_um2", "exp(-((distance_um - 700) / 30)^2)", False),
        ("cell.c_m_uF_cm2", "exp(distance_um / 300)", False),
    ],
)
def test_a_formula_in_the_wrong_unit_is_noted(key, text, is_noted):
    notes = unit_notes(upcross.load(changed(swc_model(CLEAN), key, text)))
    assert [note.split(":")[0] for note in notes] == [key] * is_noted

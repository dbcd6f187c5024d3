"""The full engine against its plain version, the linear engine, closed forms and NEURON's numbers."""

import copy

import numpy as np
import pytest

import upcross
from swc_models import write_swc
from upcross.errors import InputError
from upcross.stochastic.compartments.grid import FREE
from upcross.stochastic.compartments.system import first_rows
from upcross.stochastic.full.compartments import CENTRE_MV, compartments_of
from upcross.stochastic.full.plain import PlainTrial
from upcross.stochastic.full.stepper import Stepper

SEED = np.random.SeedSequence(1)
NMDA = {"ratio": 0.5, "rise_ms": 2, "tau_ms": 50, "magnesium_mM": 1}
# A soma, an axon, four basal dendrites and a forked apical one.
POINTS = [(1, 0, 0, 0, 10, -1), (2, 0, -10, 0, 0.5, 1), (2, 0, -60, 0, 0.5, 2)]
for x, z in ((1, 0), (-1, 0), (0, 1), (0, -1)):
    POINTS += [(3, 10 * x, 0, 10 * z, 0.6, 1), (3, 160 * x, 0, 160 * z, 0.6, len(POINTS) + 1)]
POINTS += [
    (4, 0, 10, 0, 1.25, 1),
    (4, 0, 410, 0, 1.25, 12),
    (4, 90, 530, 0, 0.6, 13),
    (4, -90, 530, 0, 0.6, 13),
]


def gate(half_mV, slope_mV, tau_ms, power=1):
    return {"steady": f"1 / (1 + exp(-(v_mV - {half_mV}) / {slope_mV}))", "tau_ms": tau_ms, "power": power}


def channel(g_S_cm2, reversal_mV, *gates, regions=("soma", "axon")):
    return {"regions": list(regions), "g_S_cm2": g_S_cm2, "reversal_mV": reversal_mV, "gates": list(gates)}


def synapses(rate_Hz, **more):
    alike = {"weight_nS": 0.6, "regions": ["basal", "apical"]}
    return [
        alike | {"density_per_um2": 0.5, "rate_Hz": rate_Hz, "tau_ms": 3, "reversal_mV": 0} | more,
        alike
        | {
            "regions": ["soma", "basal", "apical"],
            "density_per_um2": 0.1,
            "rate_Hz": 4,
            "tau_ms": 10,
            "reversal_mV": -80,
        },
    ]


CHANNELS = [
    channel(
        0.25,
        55,
        gate(-36, 6, "0.05 + 0.15 * exp(-((v_mV + 38) / 30)^2)", 3),
        gate(-55, -7, "0.4 + 8 / (1 + exp((v_mV + 50) / 8))"),
    ),
    channel(0.0625, -90, gate(-22, 8, "1 + 3 * exp(-((v_mV + 40) / 30)^2)", 2)),
    channel(0.004, -90, gate(-30, 8, 80), regions=["soma"]),
]
THRESHOLD = {"threshold_mV": -52, "reset_mV": -70}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    file = write_swc(
        tmp_path_factory.mktemp("full") / "small.swc", [(k + 1, *row) for k, row in enumerate(POINTS)]
    )
    passive = {
        "kind": "swc",
        "file": str(file),
        "c_m_uF_cm2": 1,
        "r_m_ohm_cm2": 20000,
        "r_a_ohm_cm": 150,
        "e_leak_mV": -70,
    }

    def model(drives, channels=CHANNELS, trigger=None, **cell):
        return copy.deepcopy(
            {
                "cell": passive | {"channels": channels} | cell,
                "drives": drives,
                "trigger": trigger or {"spike_mV": -10},
            }
        )

    return model


def stepper_of(model, dt_ms=0.025):
    cell = upcross.load(model).build()
    return Stepper(cell, compartments := compartments_of(cell), dt_ms), compartments


def test_the_compiled_step_is_the_plain_one(small):
    graded = channel(
        "1e-4 * exp(distance_um / 300)", -30, gate("(-80 - distance_um / 50)", -8, 30), regions=["all"]
    )
    drives = [*synapses(2, nmda=NMDA, rise_ms=0.3, weight_cv=0.5), {"mean_pA": 80, "sd_pA": 40, "tau_ms": 3}]
    stepper, compartments = stepper_of(
        small(drives, [*CHANNELS, graded], resonance={"kappa": 0.5, "tau_ms": 20})
    )
    cohort, plain, lane = stepper.cohort(SEED), PlainTrial(compartments, 0.025), 11
    system, first = stepper.system, first_rows(stepper.system, 1)["s"]
    # The drives' own steps are the linear engine's, and are tested there.
    node = np.repeat(np.arange(len(stepper.mesh)), np.diff(system.links[:, 1]))
    place = system.stage_drives * len(stepper.mesh) + node
    is_first, is_last = np.diff(place, prepend=-1) != 0, np.diff(place, append=-1) != 0
    stages, voltages = np.zeros((2, 3, len(stepper.mesh))), []
    for _ in range(800):
        fast_mV = CENTRE_MV + stepper.advance(cohort, 1)[0, FREE, lane]
        before, s = stages[0].copy(), cohort.rows[first : first + len(node), lane]
        stages[0].flat[place[is_first]], stages[1].flat[place[is_last]] = s[is_first], s[is_last]
        voltages.append((fast_mV, plain.step(stages[1], before)))
    fast_mV, plain_mV = np.transpose(voltages)
    assert plain_mV.max() > 20
    assert np.median(abs(fast_mV - plain_mV)) < 5e-4
    # On the upstroke, that is a shift of 0.1 us.
    assert abs(fast_mV - plain_mV).max() < 0.05


@pytest.mark.parametrize("rise_ms", [0, 1])
def test_an_event_opens_nmda_receptors_as_two_exponentials_with_the_given_peak(small, rise_ms):
    drive = {
        "region": "soma",
        "count": 1,
        "rate_Hz": 1e-9,
        "weight_nS": 1e-3,
        "rise_ms": rise_ms,
        "tau_ms": 3,
    }
    model = small(
        [drive | {"reversal_mV": 0, "nmda": NMDA | {"ratio": 4}}],
        [],
        THRESHOLD,
        r_m_ohm_cm2=20,
        r_a_ohm_cm=1e-3,
    )
    stepper, compartments = stepper_of(model, 0.01)
    cohort = stepper.cohort(SEED)
    arrivals = cohort.draw(8000)
    arrivals.counts[0, 100] = 1000
    trace = cohort.advance(arrivals._replace(words=np.zeros(1000, np.uint64)))[:, FREE]
    # The membrane is so fast that its voltage follows the conductance.
    opened_nS = (trace[100:, 0] - trace[100:, 1]) / 70 * 50 * compartments.mesh.capacitance_pF.sum()
    time_ms = 0.01 * np.arange(len(opened_nS))
    shape = np.exp(-time_ms / 50) - np.exp(-time_ms / 2)
    wanted_nS = 4 * shape / shape.max() / (1 + np.exp(0.062 * 70) / 3.57)
    np.testing.assert_allclose(opened_nS[3000:], wanted_nS[3000:], rtol=0.01)


def test_a_steady_current_gives_neurons_rate(small):
    """NEURON on segments of 2 um, at 0.005 ms. The cell is close to falling silent, and so is sensitive."""
    result = upcross.simulate(small([{"mean_pA": 150}]), duration_s=40, seed=1)
    assert result.rate_Hz == pytest.approx(13.6444, rel=0.02)
    assert not result.notes


@pytest.mark.parametrize(
    ("drives", "channels", "trigger", "rate_Hz"),
    [(synapses(1.9), CHANNELS, None, 6.936), (synapses(0.72, nmda=NMDA), [], THRESHOLD, 5.231)],
)
def test_synapses_give_the_rate_of_another_solver(small, drives, channels, trigger, rate_Hz):
    """Its error is 1%, from 12,000 spikes on segments of 10 um."""
    result = upcross.simulate(small(drives, channels, trigger), precision=0.025, seed=1)
    assert abs(result.rate_Hz - rate_Hz) < 3 * np.hypot(result.rate_se_Hz, 0.01 * rate_Hz) < 0.1 * rate_Hz
    assert not result.notes


def test_a_passive_cell_fires_as_on_the_linear_engine(small):
    drives = [
        *synapses(1.9, shared={"sd_Hz": 0.2, "tau_ms": 5}),
        {"mean_nS": 2, "sd_nS": 0.5, "tau_ms": 4, "reversal_mV": -20},
    ]
    model = small(drives, [], THRESHOLD | {"refractory_ms": 8})
    full, linear = (
        upcross.simulate(model, duration_s=150, seed=1, synapses="poisson", membrane=each)
        for each in ("full", "linear")
    )
    error_Hz = np.hypot(full.rate_se_Hz, linear.rate_se_Hz)
    assert abs(full.rate_Hz - linear.rate_Hz) < 3 * error_Hz < 0.05 * linear.rate_Hz


def test_a_second_crossing_within_a_millisecond_is_no_spike(small):
    model = small([{"mean_pA": 0, "sd_pA": 300, "tau_ms": 0.4}], [], {"spike_mV": -70})
    table = upcross.trace(model, duration_ms=1000, seed=1)
    time_ms, voltage_mV = table["time_ms"].to_numpy(), table["voltage_mV"].to_numpy()
    crossings_ms, spikes_ms = time_ms[1:][(voltage_mV[1:] > -70) & (voltage_mV[:-1] <= -70)], []
    for each in crossings_ms:
        if not spikes_ms or each - spikes_ms[-1] > 1 - 1e-6:
            spikes_ms.append(each)
    assert len(crossings_ms) > len(spikes_ms) > 20
    np.testing.assert_allclose(time_ms[table["spike"]], spikes_ms)


def test_a_cell_that_changes_its_firing_after_seconds_is_counted_after_that(small):
    def with_slow_gate(tau_ms):
        return small(
            [{"mean_pA": 200}], [*CHANNELS, channel(1e-4, -90, gate(-62, -1.5, tau_ms), regions=["soma"])]
        )

    slow, quick, endless = (
        upcross.simulate(with_slow_gate(each), duration_s=16, seed=1) for each in (4000, 300, 3e5)
    )
    assert endless.rate_Hz < 0.85 * quick.rate_Hz
    assert slow.rate_Hz == pytest.approx(quick.rate_Hz, rel=0.02)
    assert not slow.notes
    assert "cell.channels.3.gates.0 still drifted" in endless.notes[-1]


def test_fast_channels_get_a_shorter_step_and_a_coarse_one_is_noted(small):
    model = small([{"mean_pA": 170}], c_m_uF_cm2=0.2)
    for each in model["cell"]["channels"]:
        for own in each["gates"]:
            own["tau_ms"] = f"({own['tau_ms']}) / 5"
    chosen, coarse, fine = (
        upcross.simulate(model, duration_s=8, dt_ms=each, seed=1) for each in (None, 0.05, 0.002)
    )
    assert chosen.dt_ms < 0.025
    assert chosen.rate_Hz == pytest.approx(fine.rate_Hz, rel=0.02)
    assert not chosen.notes
    assert abs(coarse.rate_Hz / fine.rate_Hz - 1) > 0.02
    assert "halving dt_ms" in coarse.notes[0]


def test_coarse_compartments_are_noted(small):
    model = small([{"mean_pA": 150}])
    assert "halving dx_um" in upcross.simulate(model, duration_s=2, dx_um=400).notes[0]
    assert not upcross.simulate(model, duration_s=20, dx_um=20).notes


def test_a_trial_that_diverges_is_an_error_and_not_a_silent_cell(small):
    with pytest.raises(InputError, match="diverges"):
        upcross.simulate(small([{"mean_pA": 1e7}]), duration_s=1)


def test_a_gate_must_hold_over_the_voltages_of_a_spike(small):
    with pytest.raises(InputError, match=r"gates\.0\.tau_ms: the formula gives -"):
        upcross.simulate(small([{"mean_pA": 1}], [channel(1e-4, -90, gate(-30, 8, "1 - v_mV / 20"))]))


def test_threads_do_not_change_the_result(small):
    one, two = (
        upcross.simulate(small(synapses(2.5)), duration_s=200, seed=3, threads=each) for each in (1, 2)
    )
    assert one.trials > 16
    assert one == two


def test_depolarisation_block_is_told_from_silence(small):
    blocked, silent = (upcross.simulate(small([{"mean_pA": each}]), duration_s=1) for each in (9000, 0))
    assert blocked.spikes == silent.spikes == 0
    assert ["depolarisation block" in " ".join(each.notes) for each in (blocked, silent)] == [True, False]

"""The engine for the two-compartment integrate-and-fire model, with Gaussian or Poisson synapses."""

import math

import numpy as np

from upcross.errors import InputError
from upcross.lumped.two_compartment.kernel import FREE_U, FREE_V, Parameters, U, V, run_trial
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.stochastic.compartments.resolution import step_notes
from upcross.stochastic.engine import (
    Block,
    Meter,
    Trains,
    generator,
    round_step,
    sample_times_ms,
    spike_flags,
)
from upcross.stochastic.settings import Settings
from upcross.support.arrays import Bools, Floats

# A step may cover this many SDs of the way to the threshold: a crossing hides in fewer than 1e-5.
_SAFE_SD = 4.5
# Halvings from the longest step to the default tick. Each costs only a few steps a spike.
_LEVELS = 23
# In membrane time constants. A single compartment then loses about 2% of its spikes.
_LONGEST_TICK = 2e-4
# Beyond this many events in one membrane time constant, no trial would end.
_MOST_EVENTS = 1e6
_STEP_CPU_S = 2e-8


class TwoCompartmentEngine:
    """Exact steps that shorten near the threshold. `dt_ms` is the shortest, and so times the spikes."""

    name = "two_compartment"
    trials_per_block = 8
    dx_um: float | None = None

    def __init__(self, model: TwoCompartmentModel, settings: Settings) -> None:
        tau_ms = model.cell.tau_ms
        self.dt_ms = settings.dt_ms or round_step(tau_ms / 2 ** (_LEVELS + 1))
        if not 1e-10 <= self.dt_ms / tau_ms <= 0.5:
            raise InputError(f"dt_ms: choose from {1e-10 * tau_ms:g} to {tau_ms / 2:g}, or leave it out")
        levels = math.floor(math.log2(tau_ms / 2 / self.dt_ms))
        self._system = system = _parameters(model, settings, self.dt_ms, levels)
        self._spikes_per_ms = _rough_rate_per_ms(model)
        self.burn_in_ms = 5 * tau_ms
        self.centre_mV = model.mu_mV_per_ms * (tau_ms - 1 / (1 / tau_ms + model.cell.mixing_per_ms))
        self.notes = step_notes(self.dt_ms, tau_ms * _LONGEST_TICK)
        if not system.has_upcrossings:
            self.notes += ("A single compartment under white noise crosses any level infinitely often.",)
        self.speed = (
            1e-3 / _STEP_CPU_S / _rough_steps_per_ms(system, model.variance_mV2_per_ms, self._spikes_per_ms)
        )

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        spikes, upcrossings, voltage = [], [], np.empty((trials, 2))
        for trial, own in enumerate(seed.spawn(trials)):
            times_ms, samples, fired, crossed = _trial(
                self._system, own, duration_ms, self._spikes_per_ms, meter
            )
            # Without resets the voltage has further to climb from rest.
            free = samples[times_ms >= min(2 * self.burn_in_ms, times_ms[-1]), FREE_V] - self.centre_mV
            voltage[trial] = free.mean(), np.square(free).mean()
            spikes.append(fired)
            upcrossings.append(crossed)
        if not self._system.has_upcrossings:
            return Block(Trains.from_trials(spikes))
        return Block(Trains.from_trials(spikes), Trains.from_trials(upcrossings), voltage)


class TwoCompartmentTracer:
    """Records one trial at samples `dt_ms` apart. Spikes are resolved as finely as in the engine."""

    notes: tuple[str, ...] = ()

    def __init__(self, model: TwoCompartmentModel, settings: Settings) -> None:
        tau_ms = model.cell.tau_ms
        self.dt_ms = settings.dt_ms or round_step(tau_ms / 400)
        levels = int(np.clip(_LEVELS + 1 + math.log2(self.dt_ms / tau_ms), 0, 32))
        self._system = _parameters(model, settings, self.dt_ms / 2**levels, levels)
        self._spikes_per_ms = _rough_rate_per_ms(model)

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        times_ms, samples, spikes_ms, _ = _trial(
            self._system, seed, duration_ms, self._spikes_per_ms, Meter()
        )
        columns: dict[str, Floats | Bools] = {
            "time_ms": times_ms,
            "voltage_mV": samples[:, V],
            "free_mV": samples[:, FREE_V],
            "spike": spike_flags(spikes_ms, times_ms),
        }
        if (p := self._system.soma_fraction) < 1:
            columns["dendrite_mV"] = (samples[:, U] - p * samples[:, V]) / (1 - p)
            columns["free_dendrite_mV"] = (samples[:, FREE_U] - p * samples[:, FREE_V]) / (1 - p)
        return columns


def _trial(
    system: Parameters, seed: np.random.SeedSequence, duration_ms: float, spikes_per_ms: float, meter: Meter
) -> tuple[Floats, Floats, Floats, Floats]:
    """Simulate one trial, and return its sample times, its samples, its spikes and its upcrossings."""
    times_ms = sample_times_ms(system.tick_ms * 2 ** (len(system.steps) - 1), duration_ms)
    samples, room = np.empty((len(times_ms), 4)), int(duration_ms * (2 * spikes_per_ms + 10 * system.alpha))
    while True:
        events = np.empty((2, room + 100))
        *counts, steps = run_trial(system, generator(seed), samples, events[0], events[1], meter.interrupted)
        meter.charge(steps * _STEP_CPU_S, duration_ms, sum(counts))
        if max(counts) <= events.shape[1]:
            break
        # The same noise again, now that the count is known.
        room = max(counts)
    if system.omega:
        samples += np.outer(np.exp(1j * system.omega * times_ms), [system.wave_u, system.wave_v] * 2).real
    return times_ms, samples, events[0, : counts[0]].copy(), events[1, : counts[1]].copy()


def _parameters(model: TwoCompartmentModel, settings: Settings, tick_ms: float, levels: int) -> Parameters:
    alpha, kappa = 1 / model.cell.tau_ms, model.cell.mixing_per_ms
    mu, variance = model.mu_mV_per_ms, model.variance_mV2_per_ms
    synapses = []
    if settings.synapses == "poisson":
        synapses = [drive for drive in model.drives if drive.events_per_ms and drive.weight_mV]
        mu = sum(drive.mu_mV_per_ms for drive in model.drives)
        variance = sum(drive.sigma_mV_per_sqrt_ms**2 for drive in model.drives)
        if sum(drive.events_per_ms for drive in synapses) > _MOST_EVENTS * alpha:
            raise InputError("synapses: too many events to draw one by one; choose gaussian")
    amplitude, omega = model.cosine
    wave_u = amplitude / (alpha + 1j * omega)
    wave_v = wave_u / (1 + (alpha + 1j * omega) / kappa)
    return Parameters(
        _steps(alpha, kappa, variance, abs(wave_v), omega, tick_ms, levels),
        tick_ms,
        alpha,
        alpha + kappa,
        float(model.cell.soma_fraction),
        mu / alpha,
        mu / alpha / (1 + alpha / kappa),
        float(model.trigger.threshold_mV),
        float(model.trigger.reset_mV),
        omega,
        wave_u,
        wave_v,
        np.array([drive.weight_mV for drive in synapses], float),
        np.cumsum([drive.events_per_ms for drive in synapses], dtype=float),
        has_noise=variance > 0,
        has_upcrossings=variance == 0 or kappa < math.inf,
    )


def _steps(
    alpha: float, kappa: float, variance: float, wave_mV: float, omega: float, tick_ms: float, levels: int
) -> Floats:
    """Tabulate the exact step for each length from one tick to 2^levels ticks.

    The noise's covariance is doubled up from a vanishing step, since its closed form cancels.
    """
    lengths_ms = tick_ms * 2.0 ** np.arange(-40, levels + 1)
    uu, uv, vv, rows = lengths_ms[0], 0.0, 0.0, []
    for step_ms in lengths_ms.tolist():
        slow, fast = -math.expm1(-alpha * step_ms), -math.expm1(-(alpha + kappa) * step_ms)
        factor = np.sqrt(variance * np.array([uu, uv**2 / uu, max(vv - uv**2 / uu, 0)]))
        reach = _SAFE_SD * math.sqrt(variance * vv) + wave_mV * min(omega * step_ms, 2)
        rows.append([slow, fast, *factor, reach])
        a, b, c = 1 - slow, 1 - fast, -(1 - slow) * math.expm1(-kappa * step_ms)
        uu, uv, vv = (
            uu + a * a * uu,
            uv + a * (c * uu + b * uv),
            vv + c * c * uu + 2 * b * c * uv + b * b * vv,
        )
    return np.array(rows[40:])


def _rough_steps_per_ms(system: Parameters, variance: float, spikes_per_ms: float) -> float:
    # The rougher the soma's voltage, the more steps it takes to close in on the threshold.
    roughness = min(math.sqrt(system.beta / system.alpha), 230)
    steps = (
        40 * system.alpha
        + (100 + 3 * roughness) * spikes_per_ms
        + 3 * system.cumulative_per_ms.max(initial=0)
    )
    if system.has_noise and system.has_upcrossings:
        nearness = math.exp(-((system.threshold_mV - system.steady_v) ** 2) * system.alpha / variance)
        steps += 60 * system.alpha * roughness * nearness
    return steps


def _rough_rate_per_ms(model: TwoCompartmentModel) -> float:
    """Estimate the firing rate by the balance of charge: a reset removes `soma_fraction` of the gap."""
    cell, trigger, (amplitude, _) = model.cell, model.trigger, model.cosine
    spread = math.sqrt(model.variance_mV2_per_ms / cell.tau_ms)
    excess = model.mu_mV_per_ms + abs(amplitude) - (trigger.threshold_mV + trigger.reset_mV) / 2 / cell.tau_ms
    rate = max(excess + spread, 0) / (cell.soma_fraction * (trigger.threshold_mV - trigger.reset_mV))
    if rate * cell.tau_ms > _MOST_EVENTS / 10:
        raise InputError(
            f"drives: the cell would fire at about {1000 * rate:.1g} Hz, too fast to simulate; "
            "check their units, or lower trigger.reset_mV"
        )
    return rate

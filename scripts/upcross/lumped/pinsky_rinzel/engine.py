"""The engine for the Pinsky-Rinzel model."""

import math
from collections.abc import Iterator

import numpy as np

from upcross.errors import InputError
from upcross.lumped.pinsky_rinzel import kernel as stepping
from upcross.lumped.pinsky_rinzel.schema import PinskyRinzel, PinskyRinzelDrive, PinskyRinzelModel
from upcross.stochastic.engine import Block, Meter, Trains, round_step, sample_times_ms, spike_flags
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.stochastic.vector.normals import new_streams
from upcross.support.arrays import Bools, Floats, Ints

# The limits on a step at the default `dt_ms`. A shorter `dt_ms` tightens them all in proportion.
_LONGEST_MS = 0.25
_MOST_MV = 5.0
_MOST_RELAXATION = 1.0
_LANE_STEP_CPU_S = 2e-8
_STEPS_PER_CALL = 64 * stepping.ROUND


class PinskyRinzelEngine:
    """Runge-Kutta steps of varying length. `dt_ms` is the longest, and the time between a trace's samples."""

    name = "pinsky_rinzel"
    trials_per_block = LANES
    dx_um: float | None = None
    centre_mV = 0.0
    # The afterhyperpolarisation fades in a second at rest, and faster while the cell fires.
    burn_in_ms = 1000.0

    def __init__(self, model: PinskyRinzelModel, settings: Settings) -> None:
        cell, drives = model.cell, model.drives
        self._membrane = _membrane_of(cell)
        signal = next((each for each in drives if each.is_signal), PinskyRinzelDrive())
        mu = sum(each.mu_uA_cm2 for each in drives if each is not signal)
        mu += sum(each.events_per_ms * (each.weight_nC_cm2 or 0) for each in drives)
        variance = sum(
            each.sigma_nC_cm2_per_sqrt_ms**2 + each.events_per_ms * (each.weight_nC_cm2 or 0) ** 2
            for each in drives
        )
        if max(abs(mu), math.sqrt(variance)) > 1e4:
            raise InputError("drives: they add up to over 10,000 uA/cm2; weaken them")
        if (signal.period_ms or math.inf) < 0.1:
            raise InputError("drives: a period_ms under 0.1 is too short to resolve; lengthen it")

        self._capacitance = capacitance = cell.c_m_uF_cm2 * (1 - cell.soma_fraction)
        mixing_per_ms = float(self._membrane.to_soma + self._membrane.to_dendrite + self._membrane.leak)
        # Strong input must not carry the voltage across the gates' whole range in one step.
        swing = abs(mu) + abs(signal.mu_uA_cm2) + abs(signal.amplitude_uA_cm2 or 0) + signal.jitter_uA_cm2
        push_per_ms = (swing / capacitance + abs(float(self._membrane.soma_current))) / _MOST_MV
        spread_per_ms = variance / capacitance**2 / _MOST_MV**2
        fastest_per_ms = max(1 / _LONGEST_MS, mixing_per_ms, push_per_ms, spread_per_ms)
        default_ms = round_step(min(1 / fastest_per_ms, (signal.period_ms or math.inf) / 40))
        self.dt_ms = settings.dt_ms or default_ms
        if not 1e-3 <= self.dt_ms / default_ms <= 2:
            raise InputError(
                f"dt_ms: choose from {default_ms / 1000:g} to {2 * default_ms:g}, or leave it out"
            )
        if default_ms < 1e-4:
            raise InputError("cell: too stiff to simulate; lower coupling_mS_cm2, or weaken the drives")

        single, scale = np.float32, self.dt_ms / default_ms
        self._experiment = stepping.Experiment(
            mu=single(mu / capacitance),
            sigma=single(math.sqrt(variance) / capacitance),
            offset=single(signal.mu_uA_cm2 / capacitance),
            amplitude=single((signal.amplitude_uA_cm2 or 0) / capacitance),
            jitter=single(signal.jitter_uA_cm2 / capacitance),
            floor=single(0 if signal.rectified else -np.inf),
            hold_ms=single(signal.jitter_hold_ms),
            turns_per_ms=1 / (signal.period_ms or math.inf),
            longest_ms=single(self.dt_ms),
            most_mV=single(_MOST_MV * scale),
            most_relaxation=single(_MOST_RELAXATION * scale),
            threshold_mV=single(model.trigger.threshold_mV),
            rearm_mV=single(model.trigger.rearm_mV),
        )
        self.speed = 1.6e4 * min(self.dt_ms, signal.jitter_hold_ms if signal.jitter_uA_cm2 else math.inf)
        self.notes: tuple[str, ...] = ()
        if cell.calcium == "feng_li":
            self.notes = (
                "With Feng and Li's printed calcium equation the cell can lock on a plateau and stop firing.",
            )

    def run(self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter) -> Block:
        pieces = [piece[:2] for piece in self._pieces(seed, trials, duration_ms, meter)]
        times_ms, lanes = map(np.concatenate, zip(*pieces, strict=True))
        return Block(Trains.from_events(times_ms, lanes, trials))

    def trace(self, seed: np.random.SeedSequence, duration_ms: float) -> dict[str, Floats | Bools]:
        """Record one trial, interpolated from its uneven steps. `input_uA_cm2` leaves out white noise."""
        times_ms = sample_times_ms(self.dt_ms, duration_ms)
        pieces = [
            (spikes_ms[lanes == 0], recording.copy())
            for spikes_ms, lanes, recording in self._pieces(seed, 1, times_ms[-1] + 2 * self.dt_ms, Meter())
        ]
        spikes_ms, recording = map(np.concatenate, zip(*pieces, strict=True))
        steps_ms, experiment = recording[:, stepping.TIME], self._experiment
        # A sample on the edge between two draws of the jitter takes the one that ends there.
        within = np.searchsorted(steps_ms, times_ms - 1e-3 * self.dt_ms) - 1
        wave = experiment.amplitude * np.cos(2 * np.pi * experiment.turns_per_ms * times_ms)
        signal = experiment.offset + wave + recording[within, stepping.HELD_JITTER]
        return {
            "time_ms": times_ms,
            "voltage_mV": np.interp(times_ms, steps_ms, recording[:, stepping.SOMA_MV]),
            "dendrite_mV": np.interp(times_ms, steps_ms, recording[:, stepping.DENDRITE_MV]),
            "calcium": np.interp(times_ms, steps_ms, recording[:, stepping.CALCIUM_LEVEL]),
            "input_uA_cm2": self._capacitance * (experiment.mu + np.maximum(signal, experiment.floor)),
            "spike": spike_flags(spikes_ms, times_ms),
        }

    def _pieces(
        self, seed: np.random.SeedSequence, trials: int, duration_ms: float, meter: Meter
    ) -> Iterator[tuple[Floats, Ints, Floats]]:
        """Yield spike times, their trials, and the first trial's recording, which is then overwritten."""
        running, recording = stepping.Trials.start(new_streams(seed)), np.empty((_STEPS_PER_CALL, 5))
        while (before_ms := running.clocks_ms[:trials].min()) < duration_ms:
            spikes, steps = stepping.advance(
                self._membrane, self._experiment, running, trials, float(duration_ms), recording
            )
            if not np.isfinite(running.state).all():
                raise InputError(f"dt_ms: the voltage diverged at {self.dt_ms:g}; choose a shorter step")
            simulated_ms = trials * float(running.clocks_ms[:trials].min() - before_ms)
            meter.charge(steps * LANES * _LANE_STEP_CPU_S, simulated_ms, spikes)
            yield running.spikes_ms[:spikes].copy(), running.spike_lanes[:spikes].copy(), recording[:steps]


def _membrane_of(cell: PinskyRinzel) -> stepping.Membrane:
    c_m, p, (influx, decay) = cell.c_m_uF_cm2, cell.soma_fraction, cell.calcium_rates
    values = {
        "leak": cell.g_leak_mS_cm2 / c_m,
        "na": cell.g_na_mS_cm2 / c_m,
        "kdr": cell.g_kdr_mS_cm2 / c_m,
        "ca": cell.g_ca_mS_cm2 / c_m,
        "kahp": cell.g_kahp_mS_cm2 / c_m,
        "kc": cell.g_kc_mS_cm2 / c_m,
        "e_na": cell.e_na_mV,
        "e_ca": cell.e_ca_mV,
        "e_k": cell.e_k_mV,
        "to_soma": cell.coupling_mS_cm2 / (c_m * p),
        "to_dendrite": cell.coupling_mS_cm2 / (c_m * (1 - p)),
        "soma_current": cell.soma_current_uA_cm2 / (c_m * p),
        "calcium_influx": influx * c_m,
        "calcium_decay": decay,
    }
    return stepping.Membrane(**{name: np.float32(value) for name, value in values.items()})

"""The two-compartment model without its reset (Feng and Li, Section 3 and Appendix A, for any g_c).

Two modes filter the same input: a slow one at alpha = 1 / tau, and a fast one at beta = alpha + kappa,
with kappa = g_c / (p (1 - p)). V_s is their difference, and V_d = slow + p / (1 - p) fast.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from upcross.analytic.first_passage import log10_leaky_passage_ms
from upcross.analytic.rice import rice_fields
from upcross.lumped.two_compartment.schema import TwoCompartmentModel
from upcross.results import TwoCompartmentTheory

NO_DENDRITE = "At soma_fraction 1 the dendrite has no area, and under noise its variance is infinite."


class Moments(NamedTuple):
    soma_mean_mV: float
    soma_variance_mV2: float
    dendrite_mean_mV: float
    dendrite_variance_mV2: float


def moments(model: TwoCompartmentModel, time_ms: float = math.inf) -> Moments:
    """Return the means and variances `time_ms` after a start from rest (Eqs 7.3 and 7.4).

    Under periodic input the stationary mean is that over a cycle.
    """
    cell, mu, variance = model.cell, model.mu_mV_per_ms, model.variance_mV2_per_ms
    p, alpha, kappa = cell.soma_fraction, 1 / cell.tau_ms, cell.mixing_per_ms
    amplitude, omega = model.cosine if time_ms < math.inf else (0.0, 0.0)

    def filled(rate: float) -> float:
        return -math.expm1(-rate * time_ms) / rate

    def mean(rate: float) -> float:
        if not amplitude:
            return mu * filled(rate)
        wave = (cmath.exp(1j * omega * time_ms) - math.exp(-rate * time_ms)) / (rate + 1j * omega)
        return mu * filled(rate) + amplitude * wave.real

    if time_ms == 0:
        return Moments(0.0, 0.0, 0.0, 0.0)
    if p == 1:
        current = mu + (amplitude * math.cos(omega * time_ms) if amplitude else 0)
        dendrite_mV = mean(alpha) + current / cell.coupling_per_ms
        return Moments(mean(alpha), variance * filled(2 * alpha), dendrite_mV, math.inf if variance else 0.0)

    beta, ratio = alpha + kappa, p / (1 - p)
    slow, mixed, fast = filled(2 * alpha), filled(alpha + beta), filled(2 * beta)
    soma = slow - 2 * mixed + fast
    if soma < 1e-6 * slow:
        # Before the coupling has acted, the three terms cancel. The impulse response is then smooth.
        nodes, weights = np.polynomial.legendre.leggauss(48)
        half_ms = min(time_ms, 25 * cell.tau_ms) / 2
        lags_ms = half_ms * (1 + nodes)
        soma = half_ms * float(weights @ (np.exp(-alpha * lags_ms) * np.expm1(-kappa * lags_ms)) ** 2)
    return Moments(
        mean(alpha) - mean(beta),
        variance * soma,
        mean(alpha) + ratio * mean(beta),
        variance * (slow + 2 * ratio * mixed + ratio**2 * fast),
    )


def oscillation(model: TwoCompartmentModel) -> tuple[float, float]:
    """The soma's amplitude in mV, and its lag in ms behind the periodic input.

    As p tends to 0 or 1 this is the corrected Eq 5.2, with phi = pi / 2 - omega lag.
    """
    (amplitude, omega), alpha, kappa = model.cosine, 1 / model.cell.tau_ms, model.cell.mixing_per_ms
    gain = 1 / ((alpha + 1j * omega) * (1 + (alpha + 1j * omega) / kappa))
    return abs(amplitude * gain), -cmath.phase(gain) / omega


def two_compartment_theory(model: TwoCompartmentModel) -> TwoCompartmentTheory:
    cell, trigger, steady = model.cell, model.trigger, moments(model)
    alpha, sd_mV = 1 / cell.tau_ms, math.sqrt(steady.soma_variance_mV2)
    sd_dvdt = sd_mV * math.sqrt(alpha * (alpha + cell.mixing_per_ms)) if sd_mV else 0.0
    fields = rice_fields(steady.soma_mean_mV, sd_mV, sd_dvdt, trigger.threshold_mV)
    notes = list(fields.pop("notes"))
    if math.isinf(sd_dvdt):
        notes = ["A single compartment under white noise has no Rice's rate; see one_compartment_isi_ms."]

    amplitude_mV = lag_ms = isi_ms = log10_isi = None
    if model.cosine[0]:
        amplitude_mV, lag_ms = oscillation(model)
        fields |= dict.fromkeys(["upcrossing_rate_Hz", "log10_upcrossing_rate_Hz", "distance_sd"])
        notes = [
            "Under periodic input the means are over a cycle and the SDs are those of the noise alone. "
            "Rice's rate and the one-compartment interval need a steady input; simulate for the rate."
        ]
    else:
        exponent = log10_leaky_passage_ms(
            cell.tau_ms, model.mu_mV_per_ms, model.variance_mV2_per_ms, trigger.reset_mV, trigger.threshold_mV
        )
        log10_isi = exponent if exponent < math.inf else None
        isi_ms = 10**exponent if exponent < 308 else None
        if log10_isi is None:
            notes.append("Without noise, one compartment never reaches the threshold, so it has no interval.")
        elif isi_ms is None:
            notes.append("The one-compartment interval is too long for a number; see its logarithm.")

    has_dendrite = math.isfinite(steady.dendrite_variance_mV2)
    return TwoCompartmentTheory(
        **fields,
        dendrite_mean_mV=steady.dendrite_mean_mV,
        dendrite_sd_mV=math.sqrt(steady.dendrite_variance_mV2) if has_dendrite else None,
        one_compartment_isi_ms=isi_ms,
        log10_one_compartment_isi_ms=log10_isi,
        oscillation_mV=amplitude_mV,
        oscillation_lag_ms=lag_ms,
        notes=tuple(notes if has_dendrite else [*notes, NO_DENDRITE]),
    )

"""The leaky integrate-and-fire neuron that Gowers et al. (2020) compare their cables with.

tau v' = mu - v + s,    tau_s s' = -s + sigma sqrt(2 tau_s) xi(t)
"""

import math


def deterministic_rate_Hz(
    mu_mV: float, tau_ms: float, threshold_mV: float, reset_mV: float, refractory_ms: float = 0.0
) -> float:
    """The rate without noise. It is also that of any uniform, sealed, passive cable (Fig 3)."""
    if mu_mV <= threshold_mV:
        return 0.0
    return 1000 / (refractory_ms + tau_ms * math.log((mu_mV - reset_mV) / (mu_mV - threshold_mV)))


def point_variances(sigma_mV: float, tau_ms: float, tau_s_ms: float) -> tuple[float, float]:
    """Var(v) in mV^2 and Var(dv/dt) in (mV/ms)^2, for filtered noise.

    White noise (`tau_s_ms` 0) enters as `sigma sqrt(2 tau) xi(t)`.
    """
    if tau_s_ms == 0:
        return sigma_mV**2, math.inf if sigma_mV else 0.0
    variance = sigma_mV**2 * tau_s_ms / (tau_s_ms + tau_ms)
    return variance, variance / (tau_ms * tau_s_ms)

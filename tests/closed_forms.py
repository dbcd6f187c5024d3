"""The formulas of Gowers et al. (2020) and Gowers (2016), as printed. Each tests the tree solver.

Lengths are in units of lambda and times in ms. A pair is Var(v) in mV^2 and Var(dv/dt) in (mV/ms)^2.
"""

import cmath
import math

from scipy.integrate import quad

from upcross.model.idealised.star import StarModel


def sealed_profile(x: float, length: float, eta: float) -> float:
    """C(x, eta), Eq 20 (2020), rewritten with decaying exponentials. Eq 28 (2016) is 2 C(x, 1 + zeta)."""
    root = math.sqrt(eta)
    ends = (1 + math.exp(-2 * root * x)) * (1 + math.exp(-2 * root * (length - x)))
    return ends / (-2 * root * math.expm1(-2 * root * length))


def sealed_filtered(x: float, length: float, sigma: float, tau: float, tau_s: float) -> tuple[float, float]:
    """Eqs 21 and 22 (2020), which are Eqs 42 and 49 (2016)."""
    slow, fast = sealed_profile(x, length, 1), sealed_profile(x, length, 1 + tau / tau_s)
    return 2 * sigma**2 * tau_s / tau * (slow - fast), 2 * sigma**2 / (tau * tau_s) * fast


def one_dendrite(sigma: float, tau: float, tau_s: float) -> tuple[float, float]:
    """Eq 25 (2020)."""
    root = math.sqrt(tau_s / (tau_s + tau))
    return 2 * sigma**2 * tau_s / tau * (1 - root), 2 * sigma**2 / (tau_s * tau) * root


def two_dendrites(sigma: float, tau: float, tau_s: float) -> tuple[float, float]:
    """Eq 26 (2020)."""
    variance, slope_variance = one_dendrite(sigma, tau, tau_s)
    return variance / 2, slope_variance / 2


def segment_factor(star: StarModel, omega: float) -> complex:
    """Eqs 27, 30 and 34 (2020): one dendrite's share of the admittance at the soma."""
    cell = star.cell
    dendrite = cmath.sqrt(1 + 1j * omega * cell.tau_ms)
    undriven = cmath.sqrt(1 + 1j * omega * cell.tau_ms * star.epsilon)
    soma = undriven**2 / cell.soma.rho if cell.soma else 0
    return dendrite / (soma + cell.dendrites * dendrite + star.axon_conductance_ratio * undriven)


def axon_mean(star: StarModel, x: float) -> float:
    """Eqs 28, 31 and S20 (2020): the mean in mV, `x` axonal length constants from the soma."""
    return star.cell.dendrites * star.mu_mV * math.exp(-x) * segment_factor(star, 0).real


def axon_variances(star: StarModel, x: float, sigma: float, tau_s: float) -> tuple[float, float]:
    """Eq S38 (2020) and its twin for dv/dt, for one filtered drive on all dendrites."""

    def integrand(log_omega: float, power: int) -> float:
        omega = math.exp(log_omega)
        gamma = cmath.sqrt(1 + 1j * omega * star.cell.tau_ms)
        z_axon = 2 * cmath.sqrt(1 + 1j * omega * star.cell.tau_ms * star.epsilon).real
        numerator = abs(segment_factor(star, omega)) ** 2 * math.exp(-x * z_axon)
        return omega**power * numerator / (2 * gamma.real * abs(gamma) ** 2 * (1 + (omega * tau_s) ** 2))

    scale = star.cell.dendrites * 4 * sigma**2 * tau_s / math.pi
    variance, slope_variance = (
        scale * quad(integrand, -40, 60, (power,), points=range(-10, 20), epsabs=0, limit=500)[0]
        for power in (1, 3)
    )
    return variance, slope_variance


def sealed_white(x: float, length: float, kappa: float = 0, alpha_w: float = 1) -> float:
    """Eqs 18 and 27 (2016): Var(v) for sigma = 1 mV. The pole at alpha_w kappa = 1 is removable."""
    slow, fast = (2 * sealed_profile(x, length, 1 + zeta) for zeta in (kappa, 1 / alpha_w))
    return (slow - alpha_w * kappa * fast) / (1 - alpha_w * kappa)


def resonant_mode(mu_n: float, kappa: float, alpha_w: float, alpha_s: float) -> tuple[float, float]:
    """Eqs 56 and 60-62 (2016): h(c_n) and h(d_n), half the variances of mode n and of its slope."""
    stiffness = mu_n + kappa

    def h(first: float, second: float, third: float) -> float:
        return (
            (first**2 * stiffness + second**2 * alpha_w) / (alpha_w * (1 + alpha_w * mu_n) * stiffness)
            + 4
            * third
            * (first + second * alpha_s)
            / (alpha_w + alpha_s * (1 + alpha_w * mu_n) + alpha_s**2 * stiffness)
            + third**2 / alpha_s
        )

    d3 = (alpha_w - alpha_s) / (alpha_w - alpha_s * (1 + alpha_w * mu_n) + alpha_s**2 * stiffness)
    return (
        h(alpha_w * d3, 1 + alpha_s * stiffness * d3, -alpha_s * d3),
        h(alpha_w * (1 - d3) / alpha_s, -stiffness * d3, d3),
    )

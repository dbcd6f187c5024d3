"""Mean first-passage times of one-dimensional diffusions (Feng and Li, Theorem 1 and Eq 3.10)."""

import itertools
import math
from collections.abc import Callable

from scipy.integrate import quad, solve_ivp
from scipy.special import dawsn, erfcx

from upcross.errors import InputError
from upcross.support.arrays import Floats

Coefficient = Callable[[float], float]

# In e-folds below the peak: where the stationary law is this thin, the rest of its tail is left out.
_NEGLIGIBLE = 60.0
_DOUBLINGS = 200
_OVERFLOW = 1e290


def log10_leaky_passage_ms(
    tau_ms: float, mu_mV_per_ms: float, variance_mV2_per_ms: float, start_mV: float, threshold_mV: float
) -> float:
    """Return the log of the mean passage time of dV = (mu - V / tau) dt + sigma dB (Eq 3.10)."""
    mean_mV, scale_mV = mu_mV_per_ms * tau_ms, math.sqrt(variance_mV2_per_ms * tau_ms)
    if scale_mV < 1e-100:
        if mean_mV <= threshold_mV:
            return math.inf
        return math.log10(tau_ms * math.log1p((threshold_mV - start_mV) / (mean_mV - threshold_mV)))
    # Siegert's form: tau sqrt(pi) times the integral of erfcx(-y) from `low` to `high`.
    low, width = (start_mV - mean_mV) / scale_mV, (threshold_mV - start_mV) / scale_mV
    high = (threshold_mV - mean_mV) / scale_mV
    a, b = max(low, 0), max(high, 0)
    if width * (1 + b) < 1e-4:
        # Too narrow for differences of the two ends, and for the integrand to bend.
        middle = low + width / 2
        scaled = width * (erfcx(-middle) if middle < 0 else 1 + math.erf(middle))
        b = max(middle, 0)
    else:
        # Above 0, erfcx(-y) = 2 exp(y^2) - erfcx(y), and the first term gives Dawson's function.
        tame = _erfcx_integral(max(-high, 0), max(-low, 0)) - _erfcx_integral(a, b)
        scaled = 2 * (dawsn(b) - math.exp(-min(width, b) * (a + b)) * dawsn(a)) + math.exp(-b * b) * tame
    return math.log10(tau_ms * math.sqrt(math.pi) * scaled) + b * b / math.log(10)


def _erfcx_integral(low: float, high: float) -> float:
    """Integrate erfcx. It falls as 1/x, so with x = sinh(s) the integrand is nearly flat over any range."""
    start, span = math.asinh(low), math.asinh(high) - math.asinh(low)
    if span < 1e-6:
        return (high - low) * float(erfcx((low + high) / 2))
    return quad(lambda s: erfcx(math.sinh(s)) * math.cosh(s), start, start + span, epsabs=0, epsrel=1e-11)[0]


def passage_time(
    drift: Coefficient, noise: Coefficient, start: float, threshold: float, floor: float
) -> float:
    """Return the mean time from `start` to `threshold` of dX = drift dt + noise dB (Theorem 1).

    It is the integral of g(y) = 2 s(y) * (the integral of m up to y). The scale density s and the speed
    density m overflow where g does not, so g is found from its own equation, g' = 2 (1 - drift g) / noise^2.
    """
    if not (floor <= start <= threshold and math.isfinite(threshold - start)):
        raise InputError("start: give finite numbers with floor <= start <= threshold")
    if start == threshold:
        return 0.0

    def coefficients(x: float) -> tuple[float, float]:
        """The two terms of g' = source - pull g."""
        mu, sigma = float(drift(x)), float(noise(x))
        if not math.isfinite(mu):
            raise InputError(f"drift: {mu} at {x:g}; it must be finite from the floor to the threshold")
        if not 0 < sigma * sigma < math.inf:
            raise InputError(f"noise: {sigma:g} at {x:g}; it must be finite and not 0 above the floor")
        return 2 / sigma**2, 2 * mu / sigma**2

    span = threshold - start
    # The noise may vanish on the floor itself.
    floor += 1e-12 * max(span, abs(floor)) if math.isfinite(floor) else 0
    start = max(start, floor)
    knots = _knots_below(coefficients, start, span, floor)
    if knots is None:
        return math.inf

    def slopes(offset: float, state: Floats, origin: float) -> list[float]:
        source, pull = coefficients(origin + offset)
        return [source - pull * state[0], state[0] if origin >= start else 0.0]

    def overflows(offset: float, state: Floats, origin: float) -> float:
        return _OVERFLOW - state[0]

    overflows.terminal = True  # type: ignore[attr-defined]
    source, pull = coefficients(start + span / 2)
    typical = source / (1 / span + abs(pull))
    state, tolerances = [0.0, 0.0], [1e-13 * typical, 1e-13 * typical * span]
    for low, high in itertools.pairwise([*knots, threshold]):
        solution = solve_ivp(
            slopes,
            (0, high - low),
            state,
            "LSODA",
            args=(low,),
            events=overflows,
            rtol=1e-11,
            atol=tolerances,
        )
        if solution.status == 1:
            return math.inf
        if not solution.success:
            raise InputError(f"drift: cannot be integrated from {low:g} to {high:g}; give a floor above that")
        state = solution.y[:, -1]
    return float(state[1])


def _knots_below(
    coefficients: Callable[[float], tuple[float, float]], start: float, span: float, floor: float
) -> list[float] | None:
    """Return rising points, from one that the process all but never reaches up to `start`.

    Returns None if the process can escape downwards.
    """
    knots, potential, peak = [start], 0.0, -math.inf
    for doubling in range(_DOUBLINGS):
        if knots[-1] <= floor:
            return knots[::-1]
        width = span * 2.0 ** (doubling - 6)
        knots.append(max(knots[-1] - width, floor))
        potential -= quad(lambda x: coefficients(x)[1], knots[-1], knots[-2], full_output=True)[0]
        log_mass = potential + math.log(coefficients(knots[-1])[0] * width)
        peak = max(peak, log_mass)
        if log_mass < peak - _NEGLIGIBLE:
            return knots[::-1]
        if potential > 10 * math.log(_OVERFLOW):
            break
    return None

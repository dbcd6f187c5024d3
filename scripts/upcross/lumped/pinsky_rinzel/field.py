"""The right-hand side of the Pinsky-Rinzel equations, for a row of trials at once."""

import math
from typing import NamedTuple

import numpy as np

from upcross.stochastic.vector.lanes import Row, absolute, bits_of, from_bits, load, store, where_above
from upcross.support.arrays import Singles
from upcross.support.jit import inlined

SOMA, DENDRITE, H, N, S, C, Q, CALCIUM = range(8)
INITIAL_STATE = (-4.6, -4.5, 0.999, 0.001, 0.009, 0.007, 0.01, 0.2)


class Membrane(NamedTuple):
    """Conductances are divided by the capacitance, and currents too, which leaves 1/ms and mV/ms."""

    leak: np.float32
    na: np.float32
    kdr: np.float32
    ca: np.float32
    kahp: np.float32
    kc: np.float32
    e_na: np.float32
    e_ca: np.float32
    e_k: np.float32
    to_soma: np.float32
    to_dendrite: np.float32
    soma_current: np.float32
    calcium_influx: np.float32
    calcium_decay: np.float32


@inlined
def fill_slopes(membrane: Membrane, state: Singles, slopes: Singles) -> tuple[Row, Row]:
    """Write each variable's rate of change into `slopes`, leaving out the dendrite's input.

    Return what limits the step: the fastest rate of relaxation, and the summed sizes of the currents.
    """
    soma, dendrite = load(state, SOMA), load(state, DENDRITE)

    v, h, n = _gating_range(soma), load(state, H), load(state, N)
    e40 = exp(v * (-1 / 40))
    e20 = e40 * e40
    e5 = (e20 * e20) * (e20 * e20)
    alpha_m = 1.28 * _ramp((13.1 - v) * 0.25, e5 * e20 * math.exp(13.1 / 4))
    # x / (exp(x) - 1) at -x is the same plus x, which spares an exponential.
    beta_m = 1.4 * (_ramp((40.1 - v) * 0.2, e5 * math.exp(40.1 / 5)) + (40.1 - v) * 0.2)
    m = alpha_m / (alpha_m + beta_m)
    alpha_h, beta_h = 0.128 * exp((17 - v) * (1 / 18)), 4 / (1 + e5 * math.exp(8))
    alpha_n, beta_n = 0.08 * _ramp((35.1 - v) * 0.2, e5 * math.exp(35.1 / 5)), e40 * (0.25 * math.exp(0.5))
    store(slopes, H, alpha_h - (alpha_h + beta_h) * h)
    store(slopes, N, alpha_n - (alpha_n + beta_n) * n)
    g_na, g_kdr = membrane.na * m * m * h, membrane.kdr * n
    sodium, rectifier = g_na * (soma - membrane.e_na), g_kdr * (soma - membrane.e_k)
    axial = membrane.to_soma * (dendrite - soma)
    store(slopes, SOMA, membrane.soma_current + axial - membrane.leak * soma - sodium - rectifier)

    v, s, c = _gating_range(dendrite), load(state, S), load(state, C)
    q, calcium = load(state, Q), load(state, CALCIUM)
    alpha_s = 1.6 / (1 + exp((65 - v) * 0.072))
    beta_s = 0.1 * _ramp((v - 51.1) * 0.2, exp((v - 51.1) * 0.2))
    rate_c = 2 * exp((6.5 - v) * (1 / 27))
    alpha_c = where_above(v, 50, rate_c, exp((v - 10) * (1 / 11)) * rate_c * (0.5 / 18.975))
    alpha_q = smaller(2e-5 * calcium, 0.01)
    store(slopes, S, alpha_s - (alpha_s + beta_s) * s)
    store(slopes, C, alpha_c - rate_c * c)
    store(slopes, Q, alpha_q - (alpha_q + 0.001) * q)
    g_ca, g_k = membrane.ca * s * s, membrane.kahp * q + membrane.kc * c * smaller(calcium * (1 / 250), 1)
    inward, outward = g_ca * (dendrite - membrane.e_ca), g_k * (dendrite - membrane.e_k)
    axial = membrane.to_dendrite * (soma - dendrite)
    store(slopes, DENDRITE, axial - membrane.leak * dendrite - inward - outward)
    # The speck keeps calcium from decaying into denormals, which are slow.
    store(slopes, CALCIUM, 1e-12 - membrane.calcium_influx * inward - membrane.calcium_decay * calcium)

    passive = membrane.leak + membrane.to_soma + membrane.to_dendrite
    fastest = larger(larger(g_na + g_kdr, g_ca + g_k) + passive, larger(rate_c, alpha_h + beta_h))
    return fastest, absolute(sodium) + absolute(rectifier) + absolute(inward) + absolute(outward)


@inlined
def larger(first: Row, second: Row) -> Row:
    return where_above(first, second, first, second)


@inlined
def smaller(first: Row, second: Row) -> Row:
    return where_above(second, first, first, second)


@inlined
def exp(x: Row) -> Row:
    """Return exp(x) to a few parts in a million, for |x| < 87."""
    # Adding 1.5 * 2^23 rounds to a whole number, and leaves it in the lowest bits.
    shifted = x * (1 / math.log(2)) + _ROUNDER
    rest = x - (shifted - _ROUNDER) * math.log(2)
    series = _EXP[0] + rest * (_EXP[1] + rest * (_EXP[2] + rest * _EXP[3]))
    return from_bits(bits_of(1 + rest * (1 + rest * series)) + (bits_of(shifted) << 23))


@inlined
def cos_of_turns(turns: Row) -> Row:
    """cos(2 pi turns), to 1e-6."""
    rest = turns - ((turns + _ROUNDER) - _ROUNDER)
    x = rest * rest
    return _COS[0] + x * (
        _COS[1] + x * (_COS[2] + x * (_COS[3] + x * (_COS[4] + x * (_COS[5] + x * _COS[6]))))
    )


@inlined
def _gating_range(voltage: Row) -> Row:
    """Clip the voltage to where gates still move. Beyond it their rates would grow stiff or overflow."""
    return smaller(larger(voltage, -70), 200)


@inlined
def _ramp(x: Row, exp_x: Row) -> Row:
    """x / (exp(x) - 1), with a series where that is 0 / 0."""
    return where_above(absolute(x), 0.2, x / (exp_x - 1), 1 + x * (x * (1 / 12) - 0.5))


_ROUNDER = 1.5 * 2**23
_NODES = np.cos(np.pi * (np.arange(40) + 0.5) / 40)
_REST = _NODES * math.log(2) / 2
_EXP = tuple(np.polynomial.polynomial.polyfit(_REST, (np.expm1(_REST) - _REST) / _REST**2, 3).tolist())
_COS = tuple(np.polynomial.polynomial.polyfit((_NODES / 2) ** 2, np.cos(np.pi * _NODES), 6).tolist())

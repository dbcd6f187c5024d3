: One gate of Hodgkin and Huxley's kind. With tau = 0 it follows the voltage at once.
NEURON { SUFFIX gate  NONSPECIFIC_CURRENT i  RANGE g, e, half, slope, tau, power }
PARAMETER { g = 1e-4  e = -30  half = -78  slope = -8  tau = 40  power = 1 }
ASSIGNED { v  i  celsius  speed }
STATE { m }
INITIAL { speed = 3 ^ ((celsius - 34) / 10)  m = steady(v) }
BREAKPOINT {
    SOLVE states METHOD cnexp
    if (tau > 0) { i = g * m ^ power * (v - e) } else { i = g * steady(v) ^ power * (v - e) }
}
DERIVATIVE states {
    LOCAL rate
    if (tau > 0) { rate = speed / tau } else { rate = 1 }
    m' = (steady(v) - m) * rate
}
FUNCTION steady(v) { steady = 1 / (1 + exp((half - v) / slope)) }

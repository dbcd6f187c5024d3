: Gates that a PROCEDURE steps, as in models from before CVode. With `clock` set, it ignores dt.
NEURON { SUFFIX stepped  NONSPECIFIC_CURRENT i  RANGE clock }
PARAMETER { clock = 0 }
ASSIGNED { v  i  dt }
STATE { m[2]  unused }
INITIAL { m[0] = 0.5  m[1] = 0.5 }
BREAKPOINT { SOLVE advance  i = 2e-3 * m[0] * m[1] * (v + 80) }
PROCEDURE advance() {
    LOCAL step
    if (clock > 0) { step = clock } else { step = dt }
    m[0] = m[0] + (1 - exp(-step / 20)) * (1 / (1 + exp(-(v + 60) / 8)) - m[0])
    m[1] = m[1] + (1 - exp(-step / 2)) * (1 / (1 + exp((v + 60) / 20)) - m[1])
}

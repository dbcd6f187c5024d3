TITLE A calcium channel with a GHK current, written in as many of NMODL's ways as fit
COMMENT
With `drift` set it depends on the time, and with `anchor` set on the voltage at which it was initialised.
ENDCOMMENT
NEURON { SUFFIX assorted  USEION ca READ cai, cao WRITE ica  RANGE p, q10, drift, anchor  GLOBAL half }
UNITS { FARADAY = (faraday) (kilocoulombs)  R = (k-mole) (joule/degC) }
CONSTANT { slope = 7 }
PARAMETER { p = 2e-5  q10 = 2  drift = 0  anchor = 0  half = -30  celsius = 99 }
ASSIGNED { v  cai  cao  ica  speed  shift  steady  tau  block }
STATE { m  h }
LOCAL thermal
INITIAL {
    speed = q10 ^ ((celsius - 20) / 10)
    thermal = R * (celsius + 273.15) / FARADAY
    shift = anchor * v
    rates(v)
    m = steady
    h = 1
}
BREAKPOINT {
    SOLVE states METHOD cnexp
    ica = p * m ^ 2 * h * block * ghk(v)
    if (drift > 0) { ica = ica * (1 + drift * t) }
}
DERIVATIVE states {
    rates(v)
    m' = (steady - m) / tau * speed
    h' = (1 / (1 + cai / 0.002) - h) / recovery(v)
    block = 1 / (1 + exp((v - 20) / 30))
}
PROCEDURE rates(v) {
    TABLE steady, tau DEPEND half FROM -100 TO 60 WITH 200
    v = v + shift
    steady = 1 / (1 + exp(-(v - half) / slope))
    if (v < -40 && !(v < -200)) { tau = 1 + 2 * exp(-((v + 40) / 20) ^ 2) } else if (v >= -40) { tau = 3 } else { tau = 1 }
    VERBATIM
    return 0;
    ENDVERBATIM
}
FUNCTION_TABLE recovery(v)
FUNCTION ghk(v) {
    LOCAL z
    z = 2 * v / thermal
    ghk = 2 * FARADAY * (cai * ratio(-z) - cao * ratio(z))
}
FUNCTION ratio(z) { if (fabs(z) < 1e-4) { ratio = 1 - z / 2 } else { ratio = z / (exp(z) - 1) } }

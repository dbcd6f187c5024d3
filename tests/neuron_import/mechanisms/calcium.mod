: A calcium channel, and a potassium channel that calcium opens.
NEURON { SUFFIX calcium  USEION ca READ cai, eca WRITE ica  USEION k READ ek WRITE ik  RANGE g }
PARAMETER { g = 3e-5 }
ASSIGNED { v  cai  eca  ica  ek  ik }
STATE { m z }
INITIAL { m = 0.1  z = 0.1 }
BREAKPOINT { SOLVE states METHOD cnexp  ica = g * m * (v - eca)  ik = 4e-3 * z * (v - ek) }
DERIVATIVE states {
    m' = (1 / (1 + exp(-(v + 55) / 6)) - m) / 3
    z' = (cai * cai / (cai * cai + 1e-6) - z) / 10
}

: A cycle of three states, which gives complex eigenvalues as well as a zero.
NEURON { SUFFIX scheme  NONSPECIFIC_CURRENT i }
ASSIGNED { v  i }
STATE { s[3] }
INITIAL { s[0] = 1  s[1] = 0  s[2] = 0 }
BREAKPOINT { SOLVE states METHOD sparse  i = 1e-3 * s[1] * (v + 90) }
KINETIC states {
    ~ s[0] <-> s[1] (0.05 * exp((v + 60) / 10), 0.01)
    ~ s[1] <-> s[2] (0.1, 0.001)
    ~ s[2] <-> s[0] (0.08, 0.001)
}

: A calcium pool, whose state is copied to the ion.
NEURON { SUFFIX pool  USEION ca READ ica WRITE cai }
ASSIGNED { ica  cai }
STATE { c }
INITIAL { c = 5e-5  cai = c }
BREAKPOINT { SOLVE states METHOD derivimplicit }
DERIVATIVE states {
    c' = -0.002 * ica - (c - 5e-5) / 30
    cai = c
}

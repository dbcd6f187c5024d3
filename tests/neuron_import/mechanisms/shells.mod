: Calcium in shells with a buffer, and a pump that carries a current.
DEFINE N 3
NEURON { SUFFIX shells  USEION ca READ ica WRITE cai, ica  RANGE buffer }
UNITS { FARADAY = (faraday) (10000 coulomb)  PI = (pi) (1) }
PARAMETER { buffer = 0.01  pumps = 0.002 }
ASSIGNED { diam  ica  cai  pumped  last  size[N] }
STATE { c[N]  free[N]  bound[N]  idle  busy }
INITIAL {
    FROM i = 0 TO N - 1 { size[i] = 0.02 * (i + 1)  c[i] = 1e-4  free[i] = 0.9 * buffer  bound[i] = 0.1 * buffer }
    idle = pumps
    cai = c[0]
}
BREAKPOINT { SOLVE states METHOD sparse  last = pumped  ica = pumped }
KINETIC states {
    COMPARTMENT i, PI * diam * size[i] { c free bound }
    COMPARTMENT diam { idle busy }
    ~ c[0] << (-(ica - last) * PI * diam / (2 * FARADAY))
    ~ c[0] + idle <-> busy (50 * diam, 0.1 * diam)
    ~ busy <-> idle (0.5 * diam, 0)
    pumped = 2 * FARADAY * (f_flux - b_flux) / (PI * diam)
    CONSERVE idle + busy = pumps * diam
    FROM i = 0 TO N - 2 { ~ c[i] <-> c[i + 1] (0.2 * diam, 0.2 * diam) }
    FROM i = 0 TO N - 1 { ~ c[i] + free[i] <-> bound[i] (100 * diam * size[i], 0.1 * diam * size[i]) }
    cai = c[0]
}

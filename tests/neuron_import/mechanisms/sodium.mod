: Sodium leaks in and diffuses, and nothing pumps it out.
NEURON { SUFFIX sodium  USEION na READ ena WRITE ina, nai }
ASSIGNED { v  ena  ina  diam }
STATE { nai }
INITIAL { nai = 10 }
BREAKPOINT { SOLVE states METHOD sparse  ina = 1e-5 * (v - ena) }
KINETIC states {
    COMPARTMENT diam * diam { nai }
    LONGITUDINAL_DIFFUSION 0.6 * diam * diam { nai }
    ~ nai << (-0.01 * ina * diam)
}

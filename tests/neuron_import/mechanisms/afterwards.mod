NEURON { SUFFIX afterwards  NONSPECIFIC_CURRENT i }
ASSIGNED { v  i  dt }
STATE { m }
INITIAL { m = 0.5 }
BREAKPOINT { SOLVE advance METHOD after_cvode  i = 1e-4 * m * (v + 80) }
PROCEDURE advance() { m = m + dt * (exp(v / 50) - m) }

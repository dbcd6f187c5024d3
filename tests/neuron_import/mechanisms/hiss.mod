: A noise current, drawn at every step; a gap junction to the voltage `far`; and a gate that is no STATE.
NEURON { SUFFIX hiss  NONSPECIFIC_CURRENT i  RANGE sd, gap, far, hidden }
PARAMETER { sd = 0  gap = 0  hidden = 0 }
ASSIGNED { v  i  x  far  m  dt }
INITIAL { m = 0.5 }
BEFORE BREAKPOINT { x = sd * normrand(0, 1)  m = m + dt * (exp(v / 50) - m) / 20 }
BREAKPOINT { i = x + gap * (v - far) + hidden * m * (v + 80) }

"""The modal engine: a cell reduced to a few modes, which take long exact strides.

Read `plain` first. It takes one sample at a time, and the rest is a faster way to the same statistics.

    modes         a cell as a few modes
    reduction     finds them, by Galerkin projection
    few_relaxations   does the same for its relaxations
    poles         puts its relaxations on common time constants
    process       what the modes do from sample to sample, in float64
    stride        the plan of a stride, which names the symbols and shapes of its parts:
      end_state     the state at its end, for every trial
      bridge        the samples inside it, for a trial near the threshold
      reset         the state at a spike, the refractory period, and how a reset fades
    kernel        the arrays that change while trials run, and the compiled loop
    engine        chooses the step, runs the kernel and decodes its events
    paths         the same strides, conditioned on an upcrossing, and how long they must be
"""

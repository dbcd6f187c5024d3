"""Find the steady state of a membrane that is not linear, and linearise it there.

The cell is let go from a guess, and followed by implicit steps that grow until they are
Newton's. Plain Newton steps could land on a state that the cell never reaches, or on an unstable one.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from upcross.errors import Unstable
from upcross.model.membrane import Membrane, linearised
from upcross.model.rows import LUMPED
from upcross.model.stability import oscillates, runs_away
from upcross.model.tree import Tree
from upcross.support.arrays import Floats

# A step is short beside the few mV over which a gate opens.
_LONGEST_STEP_MV = 4.0
_SETTLED_MV = 1e-7
# A plateau that spreads through the dendrites takes hundreds.
_MOST_STEPS = 1000
# In membrane time constants: the first step, and one that is as good as endless.
_FIRST_STEP, _ENDLESS_STEP = 1.0, 1e3


def at_operating_point(passive: Tree, active: Sequence[Membrane], guess_mV: Floats) -> Tree:
    """Add the `active` membranes to a driven, passive tree, linearised where the voltage settles."""
    voltage_mV, step, has_run_away = guess_mV, _FIRST_STEP, False
    longest_mV, last_mV = _LONGEST_STEP_MV, np.zeros_like(guess_mV)
    for _ in range(_MOST_STEPS):
        tree = linearised(passive, active, voltage_mV)
        is_running_away = runs_away(tree)
        has_run_away |= is_running_away
        change_mV, step = _step(tree, voltage_mV, step, longest_mV)
        if abs(change_mV).max() < _SETTLED_MV and not is_running_away:
            break
        short_mV = tree.threshold_mV - voltage_mV[LUMPED, tree.trigger]
        if has_run_away and 0 < short_mV <= change_mV[LUMPED, tree.trigger]:
            raise Unstable("the voltage runs away, past the threshold")
        # Across a steep gate, steps of one length could go to and fro for ever.
        turns_back = np.vdot(change_mV, last_mV) < -np.vdot(last_mV, last_mV) / 2
        longest_mV = abs(change_mV).max() / 2 if turns_back else min(1.2 * longest_mV, _LONGEST_STEP_MV)
        voltage_mV, last_mV, step = voltage_mV + change_mV, change_mV, 8 * step
    else:
        raise Unstable("the voltage does not settle")

    mean_mV = tree.mean_mV[LUMPED, tree.trigger]
    if has_run_away and mean_mV >= tree.threshold_mV:
        raise Unstable(f"the voltage runs away, to {mean_mV:.0f} mV")
    if oscillates(tree):
        raise Unstable(f"the voltage oscillates about {mean_mV:.1f} mV by itself")
    return tree


def _step(tree: Tree, voltage_mV: Floats, step: float, longest_mV: float) -> tuple[Floats, float]:
    """The change in one implicit step, which is shortened until it is stable and small; and its length."""
    steady_nS = tree.steady_nS
    while step > 1e-12:
        inertia_nS = tree.capacitance_pF / (step * tree.typical_membrane_ms) * (step < _ENDLESS_STEP)
        damped = replace(
            tree,
            conductance_nS=steady_nS + inertia_nS,
            current_pA=tree.current_pA + inertia_nS * voltage_mV,
            relaxations=(),
        )
        if not runs_away(damped):
            change_mV = damped.mean_mV - voltage_mV
            if abs(change_mV).max() <= longest_mV:
                return change_mV, step
        step = min(step, _ENDLESS_STEP) / 3
    raise Unstable("the voltage does not settle")

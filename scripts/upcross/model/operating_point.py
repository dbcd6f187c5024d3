"""Find the steady state of a membrane that is not linear, linearise it there, and test its stability.

The cell is let go from a guess, and followed by implicit steps that grow until they are
Newton's. Plain Newton steps could land on a state that the cell never reaches, or on an unstable one.

Only an amplifying membrane can be unstable. The tests read the pivots of the tree's elimination, whose
product is the determinant of its admittance matrix. Half of each piece's membrane is put at either end,
which is accurate for the pieces of a reconstruction.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from upcross.errors import Unstable
from upcross.model.elimination import Elimination, Values
from upcross.model.membrane import Membrane, linearised
from upcross.model.tree import LUMPED, Tree
from upcross.support.arrays import Floats
from upcross.support.jit import kernel

# A step is short beside the few mV over which a gate opens.
_LONGEST_STEP_MV = 4.0
_SETTLED_MV = 1e-7
# A plateau that spreads through the dendrites takes hundreds.
_MOST_STEPS = 1000
# In membrane time constants: the first step, and one that is as good as endless.
_FIRST_STEP, _ENDLESS_STEP = 1.0, 1e3
# Over a step of this ratio in frequency, a relaxation's real part sags by at most this share of its size.
_FREQUENCY_STEP, _SAG = math.exp(0.2), 0.0025
# In radians: how far the determinant's logarithm may bend within a step, and miss where it was heading.
_MOST_BEND, _MOST_MISS = 1.0, 0.2
# Of the frequency. A mode with less damping than this rings for ever.
_UNDAMPED = 1e-9


def linearise_at_steady_state(passive: Tree, active: Sequence[Membrane], guess_mV: Floats) -> Tree:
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
            raise Unstable(f"the voltage runs away, past {tree.threshold_mV:.3g} mV")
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
    """Return the change in one implicit step, shortened until it is stable and small, and its length."""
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


class _Determinant(NamedTuple):
    omega: float
    log: complex
    """The sum of the pivots' principal logarithms."""
    slope: complex
    """Of the logarithm, by omega."""


def runs_away(tree: Tree) -> bool:
    """Whether some steady pattern of voltage draws a current that makes it grow."""
    return not _absorbs(tree, tree.steady_nS)


def oscillates(tree: Tree) -> bool:
    """Return whether a tree that does not run away oscillates, by Nyquist's criterion.

    The determinant can circle the origin only at frequencies at which the tree gives out power and some
    membrane is inductive. At any other, all pivots keep to one half plane.
    """
    if all(each.conductance_nS.min() >= 0 for each in tree.relaxations):
        return False
    lagging_nS = np.array([each.conductance_nS.ravel() for each in tree.relaxations])
    taus_ms = np.array([each.tau_ms.ravel() for each in tree.relaxations])
    sagged_nS = tree.conductance_nS - _SAG * sum(abs(each.conductance_nS) for each in tree.relaxations)

    def examine(omega: float) -> tuple[bool, bool]:
        """Whether the tree absorbs, and whether some membrane may be inductive here or above."""
        real_nS, left_pF = sagged_nS.copy(), tree.capacitance_pF.copy()
        _add_lagging(lagging_nS, taus_ms, omega, real_nS.ravel(), left_pF.ravel())
        return _absorbs(tree, real_nS), bool(left_pF.min() < 0)

    first = 0.1 / max(each.tau_range_ms[1] for each in tree.relaxations)
    turns, low, (absorbs_low, may_be_inductive) = 0.0, 0.0, examine(0.0)
    while may_be_inductive:
        high = max(_FREQUENCY_STEP * low, first)
        absorbs_high, may_be_inductive = examine(high)
        if not (absorbs_low and absorbs_high):
            turns += _turns(tree, _determinant(tree, low), _determinant(tree, high))
        low, absorbs_low = high, absorbs_high
    return turns != 0


def _eliminate(tree: Tree, admittance_nS: Values) -> Elimination:
    return Elimination(tree.parent, tree.axial_nS, tree.lump_on_nodes(admittance_nS))


def _absorbs(tree: Tree, conductance_nS: Floats) -> bool:
    """Whether the tree with this membrane takes up power from every pattern of voltage."""
    if conductance_nS.min() >= 0:
        return True
    return bool(_eliminate(tree, conductance_nS).held_Gohm.min() > 0)


@kernel
def _add_lagging(lagging_nS: Floats, taus_ms: Floats, omega: float, real_nS: Floats, left_pF: Floats) -> None:
    """Add the relaxations' real parts, and take away the most capacitance that they can cancel."""
    for k in range(len(taus_ms)):
        for i in range(len(real_nS)):
            tau_ms = taus_ms[k, i]
            in_phase = lagging_nS[k, i] / (1 + (omega * tau_ms) * (omega * tau_ms))
            real_nS[i] += in_phase
            left_pF[i] -= in_phase * tau_ms if in_phase > 0 else 0.0


def _turns(tree: Tree, low: _Determinant, high: _Determinant) -> float:
    """Count the whole turns that the principal logarithms leave out; NaN if the determinant passes 0.

    One pivot can turn between any two frequencies unseen, for its zero and its pole may be as close as
    the pieces are short. In the determinant they cancel, and only the cell's own modes bend it.
    """
    step = high.omega - low.omega
    miss = low.log + step * (low.slope + high.slope) / 2 - high.log
    turns = round(miss.imag / (2 * math.pi))
    if abs(high.slope - low.slope) * step < _MOST_BEND and abs(miss - 2j * math.pi * turns) < _MOST_MISS:
        return turns
    if step < _UNDAMPED * high.omega:
        return math.nan
    middle = _determinant(tree, low.omega + step / 2)
    below = _turns(tree, low, middle)
    return below if math.isnan(below) else below + _turns(tree, middle, high)


def _determinant(tree: Tree, omega: float) -> _Determinant:
    s = 1j * omega
    lagging_pF = sum(
        each.conductance_nS * each.tau_ms / (1 + s * each.tau_ms) ** 2 for each in tree.relaxations
    )
    by_omega = 1j * (tree.capacitance_pF - lagging_pF)
    folded = _eliminate(tree, tree.admittance_nS(s))
    log = -complex(np.log(abs(folded.held_Gohm)).sum(), np.angle(folded.held_Gohm).sum())
    # Jacobi's formula: the slope is the trace of the inverse matrix times the matrix's own slope.
    return _Determinant(omega, log, complex(folded.input_impedance_Gohm() @ tree.lump_on_nodes(by_omega)))

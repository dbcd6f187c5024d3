"""Find the slowest decay of a tree's voltage while its gates are held, exactly on its cylinders."""

from dataclasses import replace

import numpy as np

from upcross.model.tree import Tree

# Averaging a mode over a long cylinder can lose a fifth of it, so a whole step might pass the slowest rate.
_SHARE_OF_STEP = 0.75
_TOLERANCE, _MOST_STEPS = 1e-8, 60


def slowest_decay_ms(tree: Tree) -> float | None:
    """Return the longest time constant without relaxations, or None if some voltage then fails to decay.

    This is inverse iteration with a shift that rises towards the slowest rate from below (Noda 1971).
    The slowest mode has one sign everywhere, so the least ratio of two iterates bounds what is left.
    """
    held, capacitance_pF = replace(tree, relaxations=()), tree.capacitance_pF
    has_membrane = capacitance_pF > 0
    shape, shift, rate = np.ones(capacitance_pF.shape), 0.0, 0.0
    for _ in range(_MOST_STEPS):
        charge = capacitance_pF * shape
        following = held.respond(-shift, charge)
        if not following[has_membrane].min() > 0:
            break
        rate, before = shift + float((charge * shape).sum() / (charge * following).sum()), rate
        left = float((shape[has_membrane] / following[has_membrane]).min())
        if min(abs(rate - before), rate - shift - left) < _TOLERANCE * rate:
            break
        shape, shift = following / following.max(), shift + _SHARE_OF_STEP * left
    return 1 / rate if rate else None

"""The cell as its file gives it, and the linear Tree that is derived from it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from upcross.errors import Unstable
from upcross.mechanisms.mechanism import Inserted
from upcross.model.membrane import Membrane, linearised
from upcross.model.nmda import Nmda
from upcross.model.tree import LUMPED, Tree
from upcross.support.arrays import Floats, Ints

FULL_ADVICE = "simulate with --membrane full"


@dataclass(frozen=True)
class Cell:
    """A cable with its membranes, drives and trigger. It exists whether or not it has a steady state."""

    cable: Tree
    """The geometry, the capacitance, the drives and the trigger, without any ionic current."""
    membranes: Sequence[Membrane]
    resting_guess_mV: Floats | float = 0.0
    """Where the search for a steady state starts."""
    known_mV: tuple[float, float] = (-math.inf, math.inf)
    """Beyond these voltages the membranes are extrapolated."""
    strongest_drive: str = "drives"
    """The key of the drive that depolarises most, which messages blame."""
    mechanisms: Callable[[], Sequence[Inserted]] = tuple
    """Makes the membranes as the full engine takes them, in the order in which they are stepped."""
    nmda: Mapping[int, Nmda] = field(default_factory=dict)
    """By the index of the drive."""
    spike_mV: float | None = None
    """The level at which the cell's own spikes are counted. None for a threshold and a reset."""
    has_threshold: bool = True
    """Without one, the cable's `threshold_mV` only bounds the search for a steady state."""
    middle: Ints | None = None
    """For a cell with compartments of its own: the node at the middle of the one that holds each piece."""

    @property
    def is_linear(self) -> bool:
        return all(each.is_linear for each in self.membranes)

    @property
    def advice(self) -> str:
        """The end of a note that doubts the linearised channels."""
        own_spikes = " For the cell's own spikes, add trigger.spike_mV." if self.spike_mV is None else ""
        return f"{FULL_ADVICE}.{own_spikes}"

    def linearised(self) -> Tree:
        """Return the linear cell about its mean under the drives. Raises `Unstable` if there is none."""
        self.refuse_nmda()
        return self._driven

    def refuse_nmda(self) -> None:
        """Raise `Unstable` if a drive opens NMDA receptors, which the linear cell would leave out."""
        for index, nmda in self.nmda.items():
            if nmda.ratio:
                raise Unstable(f"drives.{index}.nmda: the linear cell has no NMDA receptors; {FULL_ADVICE}")

    def at_rest(self) -> Tree:
        """Return the linear cell about its resting state, without drives. Raises `Unstable` likewise."""
        if isinstance(self._rest, Unstable):
            raise self._rest
        return self._rest

    def nonlinear_outward_pA(self, voltage_mV: Floats) -> Floats:
        """Return the steady current of the membranes that are not linear, held at that voltage."""
        active = (each for each in self.membranes if not each.is_linear)
        return np.sum([each.linearise(voltage_mV).outward_pA for each in active], axis=0)

    @cached_property
    def _rest(self) -> Tree | Unstable:
        nothing = np.zeros_like(self.cable.current_pA)
        try:
            undriven = replace(self.cable, conductance_nS=nothing, current_pA=nothing, noises=())
            return self._settled(undriven, self.resting_guess_mV)
        except Unstable as how:
            return how

    @cached_property
    def _driven(self) -> Tree:
        start_mV = self.resting_guess_mV
        # The drives find the cell at rest, which decides between two stable states.
        if not self.is_linear and isinstance(rest := self._rest, Tree):
            start_mV = rest.mean_mV if rest.mean_mV[LUMPED, rest.trigger] < rest.threshold_mV else start_mV
        try:
            tree = self._settled(self.cable, start_mV)
        except Unstable as how:
            remedy = "weaken that drive"
            if isinstance(self._rest, Unstable):
                remedy = "nor has it one without drives, so check its channels, or add a holding current"
            if self.spike_mV is not None:
                remedy = FULL_ADVICE
            elif not self.is_linear:
                remedy += ". To simulate the cell's own spikes instead, add trigger.spike_mV"
            raise Unstable(
                f"{self.strongest_drive}: under the drives, of which this depolarises most, the cell has no "
                f"stable state{' below the threshold' if self.has_threshold else ''}: {how}; {remedy}"
            ) from None
        return tree if self.is_linear else tree.with_notes(tree.notes + self._operating_point_notes(tree))

    def _settled(self, cable: Tree, start_mV: Floats | float) -> Tree:
        passive = linearised(cable, [each for each in self.membranes if each.is_linear])
        if self.is_linear:
            if not passive.steady_nS.sum() > 0:
                raise Unstable("its membrane has no conductance")
            return passive
        # Imported late: a linear cell needs none of its kernels.
        from upcross.model.operating_point import linearise_at_steady_state

        active = [each for each in self.membranes if not each.is_linear]
        return linearise_at_steady_state(passive, active, np.broadcast_to(start_mV, cable.current_pA.shape))

    def _operating_point_notes(self, tree: Tree) -> tuple[str, ...]:
        notes, (low_mV, high_mV) = [], self.known_mV
        mean_mV = tree.mean_mV[LUMPED, tree.trigger]
        if self.has_threshold and mean_mV >= tree.threshold_mV:
            notes.append(
                f"The cell has no stable state below the threshold, mostly because of "
                f"{self.strongest_drive}. Its channels are linearised about "
                f"{mean_mV:.1f} mV, where a firing cell never stays, so the rate is only a rough guide; "
                f"{self.advice}"
            )
        is_beyond = (tree.mean_mV < low_mV) | (tree.mean_mV > high_mV)
        if share := tree.capacitance_pF[is_beyond].sum() / tree.capacitance_pF.sum():
            notes.append(
                f"{share:.1%} of the membrane sits outside {low_mV:g} to {high_mV:g} mV, where its channels "
                "were not recorded and are extrapolated."
            )
        return tuple(notes)

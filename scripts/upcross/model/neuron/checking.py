"""Compare each translated mechanism with NEURON's own, at states along a spike.

All of this changes the model, and so belongs in a copy of the user's process.
"""

import itertools
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from upcross.mechanisms.graph import Node, evaluate
from upcross.mechanisms.mechanism import Mechanism
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import ASSIGNED, PARAMETERS, STATES, Pointers, Variable
from upcross.model.neuron.forked import in_a_copy
from upcross.model.neuron.isolation import cut_off, leave_alone, stretch
from upcross.model.neuron.kinetics import Kinetics
from upcross.model.neuron.refusals import code_of, uninsert_all
from upcross.model.neuron.translating import ions_of, shown_by
from upcross.support.arrays import Bools, Floats

Placed = Sequence[tuple[Mechanism, Bools]]

# Every segment is led through this spike, each a little higher or lower, and compared every half millisecond.
_SPIKE_MS, _SPIKE_MV = (0, 2, 3, 4, 5.5, 8), (-72.3, -48.1, 36.7, -21.9, -88.3, -66.1)
_SPREAD_MV, _STEP_MS, _STEPS_BETWEEN = 3.0, 0.05, 10
# Multiplies the capacitance, which then holds the voltage.
_INERTIA = 1e4
# Over so short a step, every method of integration gives the same change.
_INSTANT_MS = 1e-6
# A result may be off by as much as this relative change of the states moves it, in any of a few tries.
_NUDGE, _TRIES = 1e-6, 6
_TOLERANCE, _ROUNDING = 1e-4, 1e-14


@np.errstate(all="ignore")
def mistranslation(h: Any, sections: Sequence[Section], segments: Sequence[Any], kinetics: Kinetics) -> str:
    """Return how the first mechanism that differs from NEURON's does so, or an empty string."""
    leave_alone(h, sections)
    cut_off(sections)
    if any("LONGITUDINAL_DIFFUSION" in code_of(h, name) for name in mechanisms_of(sections)):
        stretch(sections)
    for segment in segments:
        segment.cm *= _INERTIA
    values = kinetics.values | {"area": np.array([each.area() for each in segments])}
    placed = list(zip(kinetics.mechanisms, kinetics.is_inserted != 0, strict=True))
    # NEURON rearranges its memory in the first step after a change.
    h.dt = _INSTANT_MS
    h.fadvance()
    voltage = Pointers(h, [each._ref_v for each in segments])
    offset_mV = np.random.default_rng(0).uniform(-_SPREAD_MV, _SPREAD_MV, len(segments))

    def differs_alone(mechanism: Mechanism, where: Bools) -> bool:
        uninsert_all(sections, but=mechanism.name)
        h.fadvance()
        return _Comparison(h, segments, [(mechanism, where)], values).difference() is not None

    comparison = _Comparison(h, segments, placed, values)
    for step, time_ms in enumerate(np.arange(0, _SPIKE_MS[-1], _STEP_MS), 1):
        voltage.write(np.interp(time_ms, _SPIKE_MS, _SPIKE_MV) + offset_mV)
        h.dt = _STEP_MS
        h.fadvance()
        if step % _STEPS_BETWEEN == 0 and (difference := comparison.difference()):
            name, segment = difference
            suspects = [each for each in placed if each[1][segment] and name in _results(each[0])]
            if len(suspects) > 1:
                suspects = [each for each in suspects if in_a_copy(partial(differs_alone, *each))] or suspects
            return (
                f"{' or '.join(mechanism.name for mechanism, _ in suspects)} fails its check, since its "
                f"{name} differs from NEURON's at {segments[segment].v:.0f} mV in {segments[segment]}, as it "
                "can if a parameter was changed after the model was initialised"
            )
    return ""


def _results(mechanism: Mechanism) -> list[str]:
    return [*mechanism.rates, *mechanism.assignments, *mechanism.currents]


class _Comparison:
    """Lets NEURON take a few instants, and takes the same with the graphs."""

    def __init__(self, h: Any, segments: Sequence[Any], placed: Placed, values: Mapping[str, Floats]) -> None:
        self._h, self._placed, self._values = h, placed, dict(values)
        shown = {"v": (Variable("", "v"), np.ones(len(segments), bool))}
        for ion, where in ions_of(segments).items():
            shown |= {
                name: (Variable("", name), where) for name in (f"{ion}i", f"{ion}o", f"e{ion}", f"i{ion}")
            }
        self._inward = set()
        for mechanism, where in placed:
            if not mechanism.name.endswith("_ion"):
                own = shown_by(h, mechanism.name, PARAMETERS, ASSIGNED, STATES)
                shown |= {name: (own[name], where) for name in _results(mechanism) if name in own}
                electrodes = re.findall(r"ELECTRODE_CURRENT\s+(\w+)", code_of(h, mechanism.name))
                self._inward |= {f"{name}_{mechanism.name}" for name in electrodes}
        self._names, self._is_shown = list(shown), np.array([where for _, where in shown.values()])
        self._pointers = Pointers(
            h,
            [
                each.pointer(segments[at])
                for each, where in shown.values()
                for at in np.flatnonzero(where).tolist()
            ],
        )
        self._moving = {*shown, *(name for mechanism, _ in placed for name in _results(mechanism))}
        self._random = np.random.default_rng(0)
        self._slack: dict[str, Floats] = defaultdict(lambda: np.zeros(len(segments)))
        """How far each result may be from NEURON's."""

    def difference(self) -> tuple[str, int] | None:
        """Return the first state or current that differs, with the segment in which it does."""
        readings = [self._instant() for _ in range(3)]
        # The first step is for the values that NEURON carries on, and does not show.
        for before, after in itertools.pairwise(readings):
            self._slack.clear()
            self._values |= {name: each.copy() for name, each in before.items()} | {"v": after["v"]}
            for mechanism, where in self._placed:
                self._step(mechanism, where)
        if difference := self._first_beyond_slack({name: self._values[name] for name in self._slack}, after):
            return difference

        self._values |= after
        self._slack.update({name: 0 * each for name, each in after.items()})
        totals: dict[str, Floats] = defaultdict(lambda: 0 * after["v"])
        for mechanism, where in self._placed:
            for name, tries in self._tried(mechanism.currents, self._nudged(mechanism, where)).items():
                totals[name][where] += -tries[0] if name in self._inward else tries[0]
                self._slack[name][where] += np.ptp(tries, axis=0) + _NUDGE * abs(tries[0])
        return self._first_beyond_slack(totals, after)

    def _instant(self) -> dict[str, Floats]:
        self._h.dt = _INSTANT_MS
        self._h.fadvance()
        self._h.fcurrent()
        values = np.zeros(self._is_shown.shape)
        values[self._is_shown] = self._pointers.read()
        return dict(zip(self._names, values, strict=True))

    def _step(self, mechanism: Mechanism, where: Bools) -> None:
        old = self._nudged(mechanism, where)
        rates = self._tried(mechanism.rates, old)
        moved = old | {name: old[name] + _INSTANT_MS * rate for name, rate in rates.items()}
        slack = {
            name: _INSTANT_MS * (_spread(rates[name], later) + _TOLERANCE * abs(later[0]))
            for name, later in self._tried(mechanism.rates, moved).items()
        }
        assigned, sooner = (self._tried(mechanism.assignments, each) for each in (moved, old))
        for name, new in assigned.items():
            if name in rates:
                # A floor may act before the step or after it, and NEURON's own totals drift by rounding.
                most = _INSTANT_MS * abs(rates[name][0]) + 1e3 * _ROUNDING * abs(new[0])
                slack[name] += 2 * np.minimum(abs(new[0] - moved[name][0]), most)
            else:
                change = new - old[name]
                slack[name] = _spread(change, sooner[name] - old[name]) + _TOLERANCE * abs(change[0])
        largest = np.max([0 * old["v"][0], *(abs(old[name][0]) for name in rates)], axis=0)
        for name in slack:
            new = assigned.get(name, moved[name])[0]
            self._values[name] = self._values[name].copy()
            self._values[name][where] = new
            self._slack[name][where] += slack[name] + _ROUNDING * (largest + abs(new))

    def _nudged(self, mechanism: Mechanism, where: Bools) -> dict[str, Any]:
        """Return its variables. Each that moves has a row as it is, and a row for each try."""
        values: dict[str, Any] = {"dt": _INSTANT_MS}
        for name in sorted(mechanism.variables - {"dt"} | {"v"}):
            values[name] = value = self._values[name][where]
            if name in self._moving:
                signs = np.append(0, self._random.permutation(np.linspace(-2, 2, _TRIES)))[:, None]
                slack = self._slack[name][where] if name in self._slack else 0
                values[name] = value + signs * (_NUDGE * abs(value) + slack)
        return values

    @staticmethod
    def _tried(graphs: Mapping[str, Node], values: Mapping[str, Any]) -> dict[str, Floats]:
        results = evaluate(graphs.values(), values)
        return {name: each + 0 * values["v"] for name, each in zip(graphs, results, strict=True)}

    def _first_beyond_slack(
        self, ours: Mapping[str, Floats], theirs: Mapping[str, Floats]
    ) -> tuple[str, int] | None:
        for name in (name for mechanism, _ in self._placed for name in _results(mechanism)):
            if name in ours and name in theirs:
                is_near = abs(ours[name] - theirs[name]) <= self._slack[name] + np.finfo(float).tiny
                if (is_off := ~is_near & np.isfinite(theirs[name])).any():
                    return name, int(is_off.argmax())
        return None


def _spread(tries: Floats, other: Floats) -> Floats:
    """Return how far the tries lie apart, and the first from that of another way to compute it."""
    return np.ptp(tries, axis=0) + 2 * abs(other[0] - tries[0])

"""Translate the mechanisms of a live cell, and read the values of their variables in each segment.

All of this belongs in a copy of the user's process.
"""

import importlib
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from upcross.mechanisms.graph import Node, apply, constant, evaluate, select, variable
from upcross.mechanisms.mechanism import Mechanism, V
from upcross.mechanisms.nmodl.interpreter import UNKNOWN
from upcross.mechanisms.nmodl.syntax import Source, Untranslatable, parse
from upcross.mechanisms.nmodl.translation import Translation, translate
from upcross.model.neuron.anatomy import Section, mechanisms_of
from upcross.model.neuron.clamp import ASSIGNED, GLOBALS, PARAMETERS, STATES, Variable, variables_of
from upcross.model.neuron.forked import CopyFailed, in_a_copy
from upcross.model.neuron.kinetics import Kinetics
from upcross.model.neuron.refusals import code_of
from upcross.support.arrays import Bools, Floats

# NEURON has no NMODL for it.
_PASSIVE = Mechanism("pas", {"i_pas": variable("g_pas") * (V - variable("e_pas"))})
# The bit of `ion_style` by which the reversal potential follows the concentrations in every step.
_ADVANCES_REVERSAL = 64
# What NEURON gives for an ion that has run out.
_DEPLETED_MV = 1e6
_SAMPLED_MV = np.arange(-20_000, 20_001) / 100


def kinetics_of(h: Any, sections: Sequence[Section], segments: Sequence[Any]) -> Kinetics:
    """Return the cell's mechanisms, or else the name of each that cannot be translated, with the cause."""
    cell, faults = _Reader(h, segments), []
    pools: list[tuple[Mechanism, Bools]] = []
    channels: list[tuple[Mechanism, Bools]] = []
    for name in _in_order_of_loading(h, set(mechanisms_of(sections)) - {"extracellular"}):
        where = np.array([each.sec.has_membrane(name) for each in segments])
        try:
            mechanism, is_pool = cell.translated(name, where)
        except Untranslatable as why:
            faults.append(f"{name} cannot be translated, since {why}")
            continue
        if is_pool:
            # NEURON steps the pool that was loaded last first.
            pools.insert(0, (mechanism, where))
        elif mechanism.currents:
            channels.append((mechanism, where))
    if faults:
        return Kinetics.failed(faults, len(segments))

    inserted = [*pools, *cell.reversals(), *channels]
    carriers = {name for each, _ in inserted for name in each.currents}
    absent = {f"i{ion}": 0 for ion in cell.ions if f"i{ion}" not in carriers}
    inserted = [(each.with_values(absent), where) for each, where in inserted]
    needed = {name for each, _ in inserted for name in each.variables} - carriers - {"v", "dt"}
    values = {name: cell.values[name] for name in sorted(needed | cell.unscalable)}
    kinetics = Kinetics.of(inserted, values, cell.scalable, len(segments))
    try:
        kinetics.check(len(segments))
    except ValueError as error:
        return Kinetics.failed([f"its mechanisms cannot be stored, since {error}"], len(segments))
    return kinetics


def shown_by(h: Any, mechanism: str, *kinds: int) -> dict[str, Variable]:
    """Return the variables that NEURON shows of a mechanism, by the names that graphs give them."""
    shown = {}
    for each in (each for kind in kinds for each in variables_of(h, mechanism, kind)):
        # An array of one element looks like a number.
        shown[f"{each.name}[{each.element or 0}]"] = each
        if each.element is None:
            shown[each.name] = each
    return shown


def ions_of(segments: Sequence[Any]) -> dict[str, Bools]:
    """Return the segments that have each ion."""
    sections = {each.sec for each in segments}
    names = sorted({each.name() for section in sections for each in section(0.5) if each.is_ion()})
    return {
        name[: -len("_ion")]: np.array([each.sec.has_membrane(name) for each in segments]) for name in names
    }


def _in_order_of_loading(h: Any, names: set[str]) -> list[str]:
    kinds = h.MechanismType(0)

    def position(name: str) -> float:
        kinds.select(name)
        return kinds.selected()

    return sorted(names, key=position)


def _source(h: Any, name: str) -> Source:
    try:
        importlib.import_module("neuron.nmodl.dsl")
    except ImportError:
        raise Untranslatable("this NEURON has no parser for NMODL, which comes with NEURON 9") from None
    try:
        return Source(name, in_a_copy(lambda: parse(code_of(h, name))))
    except CopyFailed as failure:
        printed = str(failure).strip()[-200:] or "it crashed"
        raise Untranslatable(f"NEURON's parser cannot read it ({printed})") from None


def _interpolated(table: Callable[[float], float], argument: Node) -> Node:
    """Return a FUNCTION_TABLE of the voltage as a broken line, whose corners are found by sampling."""
    values = np.array([table(each) for each in _SAMPLED_MV.tolist()])
    bends = np.diff(np.diff(values) / np.diff(_SAMPLED_MV), prepend=0)
    corners = np.flatnonzero(abs(bends) > 1e-9 * abs(values).max())
    ramps = (bends[at] * apply("maximum", argument - _SAMPLED_MV[at], 0) for at in corners)
    return sum(ramps, constant(values[0]))


class _Reader:
    """Collects the values that the translated mechanisms need, each for every segment."""

    def __init__(self, h: Any, segments: Sequence[Any]) -> None:
        self._h, self._segments = h, segments
        self.ions = ions_of(segments)
        self.scalable: set[str] = set()
        self.unscalable: set[str] = set()
        """Switches, and what acts through INITIAL. They are kept, so that `scale` can say why it refuses."""
        self.values: dict[str, Floats] = {
            "v": np.array([each.v for each in segments]),
            "dt": np.full(len(segments), h.dt),
            "diam": np.array([each.diam for each in segments]),
            "area": np.array([each.area() for each in segments]),
        }
        for ion, where in self.ions.items():
            for name in (f"{ion}i", f"{ion}o", f"e{ion}", f"i{ion}"):
                self.values[name] = self._read(Variable(f"{ion}_ion", name), where)
        self._shared = set(self.values)

    def translated(self, name: str, where: Bools) -> tuple[Mechanism, bool]:
        """Return a mechanism whose variables all have values, and whether it sets those of an ion."""
        h, shown = self._h, shown_by(self._h, name, PARAMETERS, ASSIGNED, STATES)
        known = {key: each.read(h) for key, each in shown_by(h, name, GLOBALS).items()}
        if name == "pas":
            return self._valued(Translation(_PASSIVE), shown, known, where), False
        source = _source(h, name)
        for table in source.program.parts("FunctionTableBlock"):
            if len(table.parts("Argument")) == 1:
                source.tables[table.text] = partial(_interpolated, getattr(h, f"{table.text}_{name}"))
        known |= {each: getattr(h, each) for each in ("celsius", *source.externals) if hasattr(h, each)}
        translation = self._switched(source, known, where)
        return self._valued(translation, shown, known, where), bool(source.written)

    def reversals(self) -> list[tuple[Mechanism, Bools]]:
        """Return a mechanism for each ion whose Nernst potential NEURON keeps up to date."""
        h, inserted = self._h, []
        for ion, has_ion in self.ions.items():
            name = f"{ion}_ion"
            styles = [
                has and h.ion_style(name, sec=each.sec)
                for each, has in zip(self._segments, has_ion, strict=True)
            ]
            if (where := np.array(styles, int) & _ADVANCES_REVERSAL != 0).any():
                inside, outside = variable(f"{ion}i"), variable(f"{ion}o")
                nernst_mV = h.nernst(1, math.e, h.ion_charge(name)) * apply("log", outside / inside)
                reversal_mV = select(inside > 0, nernst_mV, _DEPLETED_MV)
                inserted.append((Mechanism(name, assignments={f"e{ion}": reversal_mV}), where))
        return inserted

    def _read(self, shown: Variable, where: Bools) -> Floats:
        values = np.zeros(len(where))
        values[where] = [shown.read(self._segments[each]) for each in np.flatnonzero(where).tolist()]
        return values

    def _switched(self, source: Source, known: dict[str, float], where: Bools) -> Translation:
        """Translate, if need be with a parameter fixed that switches off what cannot be, or bounds a loop."""
        with suppress(Untranslatable):
            return translate(source, known)
        parameters = shown_by(self._h, source.suffix, PARAMETERS)
        values = {name: self._read(each, where) for name, each in parameters.items()}
        wholes = {name: each[where][0].round() for name, each in values.items()}
        switches = {name: whole for name, whole in wholes.items() if np.all(values[name][where] == whole)}
        self.values |= values
        for name, value in switches.items():
            with suppress(Untranslatable):
                translation = translate(source, known | {name: value})
                self.unscalable.add(name)
                return translation
        self.unscalable.update(switches)
        return translate(source, known | switches)

    def _valued(
        self, translation: Translation, shown: dict[str, Variable], known: dict[str, float], where: Bools
    ) -> Mechanism:
        """Record the values of a mechanism's variables. What INITIAL derives from parameters is inlined."""
        mechanism, initial, conserving = translation
        states = {*mechanism.rates, *mechanism.assignments}

        def computed(graph: Node) -> Floats:
            return np.where(where, evaluate([graph], {name: live(name) for name in graph.variables})[0], 0)

        def live(name: str) -> Floats:
            if name not in self.values:
                unshown = np.nan if name.startswith(UNKNOWN) else known.get(name, 0.0)
                self.values[name] = (
                    self._read(shown[name], where) if name in shown else np.where(where, unshown, 0.0)
                )
            return self.values[name]

        moving = states.union(initial, self._shared) - {"dt", "diam", "area"}
        derived, frozen, hidden = {}, set(initial), {}
        for name in sorted(mechanism.variables.intersection(initial)):
            start, is_shown = initial[name], name in shown or name in known or name in self._shared
            is_current = not is_shown or np.allclose(computed(start), live(name) * where, rtol=1e-12, atol=0)
            is_plain = moving.isdisjoint(start.variables) and np.isfinite(computed(start)).all()
            if name not in states | self._shared and is_plain and is_current:
                derived[name] = start
                continue
            if not is_shown:
                hidden[name] = computed(start)
            # A state that relaxes by itself forgets where it started. One of a scheme may keep a total.
            if name not in states or mechanism.rates.get(name, V).variables & set(mechanism.rates) - {name}:
                frozen |= start.variables
        self.values |= hidden
        for name, start in conserving.items():
            self.values[name] = np.where(where & np.isfinite(value := computed(start)), value, live(name))

        mechanism = mechanism.with_values(derived)
        for name, new in mechanism.assignments.items():
            if not (name in shown or name in self._shared or name in new.variables):
                # NEURON has computed it while initialising, if only in BREAKPOINT.
                self.values[name] = np.nan_to_num(computed(new), posinf=0, neginf=0)
        own = mechanism.variables - self._shared
        constants = own - states - set(shown) - set(hidden) - set(conserving)
        mechanism = mechanism.with_values({name: known.get(name, 0) for name in constants})
        for name in sorted(own - constants):
            if not np.isfinite(live(name)).all():
                causes = [each[1:] for each in initial.get(name, V).variables if each.startswith(UNKNOWN)]
                raise Untranslatable(min(causes, default=f"its {name} is not finite; initialise the model"))
        self.scalable |= own.intersection(shown) - states - frozen
        self.unscalable |= {
            name for name in (frozen - set(initial)) & set(shown) if np.isfinite(live(name)).all()
        }
        return mechanism

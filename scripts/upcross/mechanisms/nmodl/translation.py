"""Turn the blocks of a `.mod` file into a Mechanism, in the order in which NEURON runs them.

After each step of the voltage, NEURON runs what BREAKPOINT solves, and then the rest of BREAKPOINT for the
currents. A value that passes from one of these to the other, or to the next step, becomes an assignment.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from upcross.mechanisms.graph import ZERO, Node, select, variable
from upcross.mechanisms.mechanism import Mechanism, substituted
from upcross.mechanisms.nmodl.interpreter import UNKNOWN, Conserved, Interpreter
from upcross.mechanisms.nmodl.syntax import Source, Syntax, Untranslatable
from upcross.mechanisms.nmodl.units import constants_of


class Translation(NamedTuple):
    """A mechanism and how it starts, under NEURON's names for the variables."""

    mechanism: Mechanism
    initial: Mapping[str, Node] = {}
    """What INITIAL sets."""
    conserving: Mapping[str, Node] = {}
    """The values, of a total or of a state, with which each conserved sum holds from the start."""


def translate(source: Source, known: Mapping[str, float]) -> Translation:
    """Translate a mechanism. The `known` values, by NEURON's names, are taken as constants."""
    changing = {source.public(name) for name in source.assigned - source.given}
    known = {name: each for name, each in known.items() if name.partition("[")[0] not in changing}
    known |= {source.public(name): each for name, each in constants_of(source.program).items()}
    breakpoints = [each.children[-1] for each in source.program.parts("BreakpointBlock")]
    has_currents = bool(source.ion_currents or source.nonspecific_currents)

    solving, flowing = Interpreter(source, known), Interpreter(source, known)
    conserving: dict[str, Node] = {}
    for solve in (each for block in breakpoints for each in block.find("SolveBlock")):
        if source.blocks[solve.text].kind not in ("DerivativeBlock", "KineticBlock", "ProcedureBlock"):
            raise Untranslatable(f"it solves {solve.text}, which is no DERIVATIVE, KINETIC or PROCEDURE")
        solving.call(solve.text)
        conserving |= _conserve(source, solving)
    for block in breakpoints:
        (flowing if has_currents else solving).run(block)
    for block in _hooks(source, initial=False):
        solving.run(block)

    rates = {
        source.public(name[:-1]): rate / solving.volume(name[:-1])
        for name, rate in solving.values.items()
        if name.endswith("'")
    }
    solved = _lasting(source, solving)
    assignments = solved | substituted(_lasting(source, flowing), solved)
    currents = {name: flowing.read(name) for name in source.ion_currents}
    for name in source.nonspecific_currents:
        sign = -1 if name in source.electrode_currents else 1
        currents[source.public(name)] = sign * flowing.read(name)
    mechanism = _pruned(source, Mechanism(source.suffix, currents, rates, assignments))
    for name in sorted(mechanism.variables):
        if name.startswith(UNKNOWN):
            raise Untranslatable(name.removeprefix(UNKNOWN))
    return Translation(mechanism, _initial(source, known), conserving)


def _hooks(source: Source, initial: bool) -> Iterator[Syntax]:
    """Yield the bodies of the BEFORE and AFTER blocks: those of INITIAL, or those of each step."""
    for hook in source.program.find("BABlock"):
        if (hook.text == "INITIAL") == initial:
            yield hook.children[-1]


def _lasting(source: Source, run: Interpreter) -> dict[str, Node]:
    """Return what a block has set that outlives it."""
    return {
        source.public(name): value
        for name, value in run.values.items()
        if not (name[0].isdigit() or name.endswith("'") or name in source.given)
        and value is not variable(source.public(name))
    }


def _conserve(source: Source, run: Interpreter) -> dict[str, Node]:
    """Rescale each conserved set of states to its total, from which single precision would drift."""
    starts, replaced = {}, set()
    for terms, total in run.conserved:
        # NEURON makes the sum hold through its last state.
        count, last = next((each for each in terms[::-1] if each[1] not in replaced), terms[-1])
        replaced.add(last)
        lacking = (total - _amount(run, terms)) / (count * run.volume(last))
        starts[source.public(last)] = run.read(last) + lacking
    for scheme in _closed_schemes(run):
        terms, total_name = [(1, name) for name in scheme], source.public(f"total_of_{scheme[0]}")
        starts[total_name] = _amount(run, terms)
        run.conserved.append(Conserved(terms, variable(total_name)))
    for terms, total in run.conserved:
        amount = _amount(run, terms)
        factor = select(amount > 0, total / amount, 1)
        run.values |= {name: run.read(name) * factor for _, name in terms if f"{name}'" in run.values}
    run.conserved, run.reactions = [], []
    return starts


def _amount(run: Interpreter, terms: list[tuple[int, str]]) -> Node:
    return sum((count * run.volume(name) * run.read(name) for count, name in terms), ZERO)


def _closed_schemes(run: Interpreter) -> list[list[str]]:
    """Return the sets of states that only turn into one another, and that no CONSERVE names."""
    schemes: list[set[str]] = []
    excluded = {name for terms, _ in run.conserved for _, name in terms} | set(run.values)
    for left, right in run.reactions:
        names = {name for _, name in left + right if f"{name}'" in run.values}
        if len(names) != 2 or [count for count, _ in left] != [1] or [count for count, _ in right] != [1]:
            excluded |= names
        joined = names.union(*(each for each in schemes if each & names))
        schemes = [*(each for each in schemes if not each & names), joined]
    return [sorted(each) for each in schemes if each and not each & excluded]


def _pruned(source: Source, whole: Mechanism) -> Mechanism:
    """Inline what is set to the same value in every step, and drop what nothing reads."""
    shared = source.given - {"dt", "diam", "area"} | source.written
    while True:
        moving = shared.union(whole.rates, whole.assignments)
        steady = {
            name: value
            for name, value in whole.assignments.items()
            if moving.isdisjoint(value.variables) and name not in shared and name not in whole.rates
        }
        if not steady:
            break
        others = {name: value for name, value in whole.assignments.items() if name not in steady}
        whole = Mechanism(whole.name, whole.currents, whole.rates, others).with_values(steady)

    needed, count = source.written.union(*(each.variables for each in whole.currents.values())), -1
    while len(needed) > count:
        count = len(needed)
        for part in (whole.rates, whole.assignments):
            needed = needed.union(*(each.variables for name, each in part.items() if name in needed))
    rates, assignments = (
        {name: each for name, each in part.items() if name in needed}
        for part in (whole.rates, whole.assignments)
    )
    # A carrier may not share the name of a state, as a current that a solved block sets would.
    currents = {name + "_flowing" * (name in assignments): each for name, each in whole.currents.items()}
    return Mechanism(whole.name, currents, rates, assignments)


def _initial(source: Source, known: Mapping[str, float]) -> dict[str, Node]:
    """Return what INITIAL sets. If it cannot be run, any variable may depend on any parameter."""
    run = Interpreter(source, known)
    try:
        for block in source.program.parts("InitialBlock"):
            run.run(block.children[-1], may_return=True)
        for block in _hooks(source, initial=True):
            run.run(block)
    except Untranslatable as why:
        anything = sum(map(run.read, sorted(source.parameters)), variable(f"{UNKNOWN}{why}"))
        return {source.public(name): anything for name in source.assigned - source.given}
    kept = source.parameters.union(source.states, source.written)
    # What INITIAL sets was 0 before, as a flag for "done once" relies on.
    unset = {
        source.public(name): 0 for name in run.values if name.partition("[")[0] not in kept | source.given
    }
    return substituted(_lasting(source, run), unset)

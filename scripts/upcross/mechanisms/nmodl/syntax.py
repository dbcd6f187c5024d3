"""The syntax tree of a `.mod` file, from NEURON's parser, and what the file declares."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from upcross.mechanisms.graph import Node

_BLOCKS = ("Function", "Procedure", "Derivative", "Kinetic", "Linear", "NonLinear", "Discrete")


class Untranslatable(Exception):
    """A mechanism does what a graph cannot. The message follows its name, as in "it reads a POINTER"."""


class Syntax(NamedTuple):
    """A node of the tree, under the parser's name for its kind. A leaf's kind is its text."""

    kind: str
    children: tuple["Syntax", ...] = ()

    @property
    def text(self) -> str:
        """The first word in it, such as the name of a block or of a variable."""
        return self.children[0].text if self.children else self.kind

    @property
    def pattern(self) -> tuple[Any, ...]:
        """Its kind and then its children, for a `match` statement."""
        return self.kind, *self.children

    def parts(self, *kinds: str) -> list["Syntax"]:
        """Return its own children of these kinds."""
        return [each for each in self.children if each.kind in kinds]

    def find(self, *kinds: str) -> Iterator["Syntax"]:
        """Yield the nodes of these kinds at any depth."""
        for child in self.children:
            if child.kind in kinds and child.children:
                yield child
            yield from child.find(*kinds)


def parse(code: str) -> Syntax:
    """Parse NMODL with NEURON 9. A file that it cannot read may crash the process."""
    from neuron.nmodl import dsl  # type: ignore[import-untyped]

    # The parser stumbles over some free text that NEURON's compiler accepts.
    code = re.sub(r"\r\n?", "\n", code.encode("ascii", "ignore").decode())
    code = re.sub(
        r"(?ms)^\s*COMMENT\b.*?\bENDCOMMENT\b|^\s*TITLE\b[^\n]*|\bREPRESENTS\s+\S+|:[^\n]*", "", code
    )
    return _tree(json.loads(dsl.to_json(dsl.NmodlDriver().parse_string(code + "\n"), compact=True)))


def _tree(node: dict[str, Any]) -> Syntax:
    ((kind, content),) = node.items()
    return Syntax(content) if kind == "name" else Syntax(kind, tuple(map(_tree, content)))


class Source:
    """The declarations of one `.mod` file, under the names that the file itself uses."""

    def __init__(self, suffix: str, program: Syntax) -> None:
        def names(*kinds: str) -> list[str]:
            return [each.text for each in program.find(*kinds)]

        self.suffix, self.program = suffix, program
        self.blocks = {each.text: each for each in program.parts(*(f"{kind}Block" for kind in _BLOCKS))}
        self.states = {each.text for block in program.parts("StateBlock") for each in block.children}
        defined = {each.text: each.children[1].text for each in program.parts("Define")}
        arrays = (each for each in program.find("AssignedDefinition") if len(each.parts("Integer")) % 2)
        lengths = {each.text: each.parts("Integer")[0].text for each in arrays}
        self.lengths = {name: int(defined.get(length, length)) for name, length in lengths.items()}
        """Of the arrays. One number after a name is its length; a pair is its FROM and TO."""
        self.tables: dict[str, Callable[[Node], Node]] = {}
        """The FUNCTION_TABLEs, whose values are not in the file. Whoever knows them puts them here."""
        self.parameters = set(names("ParamAssign"))
        self.pointers = set(names("PointerVar", "BbcorePointerVar"))
        self.externals = set(names("ExternVar"))
        self.electrode_currents = names("ElectrodeCurVar")
        self.nonspecific_currents = names("NonspecificCurVar") + self.electrode_currents

        ion_currents, written = {f"i{ion}" for ion in names("Useion")}, names("WriteIonVar")
        self.ion_currents = [each for each in written if each in ion_currents]
        self.written = set(written) - ion_currents
        """The concentrations and reversal potentials that it sets for the whole compartment."""
        self.given = {"v", "t", "dt", "celsius", "diam", "area", *names("ReadIonVar")} - self.written
        """What NEURON hands to each block afresh, so that a change to it does not last."""
        self.assigned = {
            each.text for each in program.find("BinaryExpression") if each.children[1].text == "="
        }

    def public(self, name: str) -> str:
        """Return NEURON's name for a variable: `m` is `m_hh`, `c[2]` is `c_pool[2]`, and `cai` is `cai`."""
        stem, bracket, index = name.partition("[")
        if stem in self.given | self.written | self.externals:
            return name
        return f"{stem}_{self.suffix}{bracket}{index}"

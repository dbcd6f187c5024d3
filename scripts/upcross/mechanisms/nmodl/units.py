"""The numbers that a `.mod` file names: DEFINE, CONSTANT, and UNITS such as `F = (faraday) (coulomb)`."""

import math
import re
from collections.abc import Mapping

from upcross.mechanisms.nmodl.syntax import Syntax

_AVOGADRO, _CHARGE, _BOLTZMANN = 6.02214076e23, 1.602176634e-19, 1.380649e-23
_SI = "coulomb coul joule volt V kelvin K degC degK meter m second sec s amp ampere siemens mho ohm farad"
# As in NEURON, a mole is a plain number.
_SIZES = dict.fromkeys(_SI.split(), 1.0) | {
    "faraday": _AVOGADRO * _CHARGE,
    "e": _CHARGE,
    "k": _BOLTZMANN,
    "boltzmann": _BOLTZMANN,
    "R": _AVOGADRO * _BOLTZMANN,
    "gasconstant": _AVOGADRO * _BOLTZMANN,
    "mole": _AVOGADRO,
    "avogadro": _AVOGADRO,
    "pi": math.pi,
    "liter": 1e-3,
    "micron": 1e-6,
    "cm": 1e-2,
    "ms": 1e-3,
    "mV": 1e-3,
}
_PREFIXES = {"": 1, "mega": 1e6, "kilo": 1e3, "centi": 1e-2, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9}
_FACTOR = re.compile(r"(/)|([\d.]+(?:e?[-+]\d+|e\d+)?)|([A-Za-z]+)(\d?)")


def constants_of(program: Syntax) -> dict[str, float]:
    """Return each named number. One in a unit that is not known here is NaN."""
    constants, sizes = dict[str, float](), dict(_SIZES)
    for each in program.find("Define", "ConstantVar", "UnitDef", "FactorDef"):
        numbers, units = each.parts("Double", "Integer"), [unit.text for unit in each.parts("Unit")]
        if each.kind == "UnitDef":
            sizes.setdefault(units[0], _size(units[1], sizes))
        elif numbers:
            constants[each.text] = constants.get(numbers[0].text) or float(numbers[0].text)
        elif each.kind == "FactorDef":
            constants[each.text] = _size(units[0], sizes) / _size(units[1], sizes)
    return constants


def _size(unit: str, sizes: Mapping[str, float]) -> float:
    """Return the size of a unit such as `10000 coulomb` or `mV-coulomb/degC`, in SI units."""
    size, sign = 1.0, 1
    for slash, number, word, power in _FACTOR.findall(unit):
        if slash:
            sign = -1
        elif number:
            size *= float(re.sub(r"(?<=[\d.])(?=[-+])", "e", number)) ** sign
        else:
            size *= _word_size(word, sizes) ** (sign * int(power or 1))
    return size


def _word_size(word: str, sizes: Mapping[str, float]) -> float:
    for singular in (word, word.removesuffix("s")):
        for prefix, factor in _PREFIXES.items():
            if singular.startswith(prefix) and (unit := singular.removeprefix(prefix)) in sizes:
                return factor * sizes[unit]
    return math.nan

"""Write the notes on large conductances and on a curved membrane. docs/validity.md explains the limits."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from upcross.errors import InputError
from upcross.model.cell import FULL_ADVICE, Cell

if TYPE_CHECKING:
    from upcross.analytic.validity.excursion import Excursion

# A note appears if the rate is off by this factor either way, or the SD by this share.
RATE_LIMIT, SD_LIMIT = 1.3, 0.1
# In SDs, at a peak of 2 SD. Growing as the square, it moves a rate at 2.5 SD by about RATE_LIMIT.
CURVATURE_LIMIT = 0.07
# A factor in the rate is left unsaid below the first of these, and is only a direction above the second.
_SMALLEST_FACTOR, _LARGEST_FACTOR = 1.1, 10
_SILENT_MV = 1e-30
_POISSON_ADVICE = "simulate with --synapses poisson."
NO_THRESHOLD = (
    "Without trigger.threshold_mV the theory gives no rate; simulate for the cell's own, and for the "
    "effective_threshold_mV that fits it."
)


def validity_notes(
    cell: Cell, *, is_gaussian: bool = True, gives_rate: bool = True, place: str = "the trigger"
) -> tuple[str, ...]:
    """Return notes where large conductances or a curved membrane make the linear, Gaussian cell wrong.

    The theory and every engine get the same words, which a study's row then holds once.
    """
    tree, gives_rate = cell.linearised(), gives_rate and cell.has_threshold
    has_conductances = is_gaussian and any(noise.is_noisy_conductance for noise in tree.noises)
    if not has_conductances and cell.is_linear:
        return ()
    # Imported late, as below: checking a model needs no numba.
    from upcross.analytic.validity.excursion import Excursion

    excursion = Excursion(tree)
    if not _SILENT_MV < excursion.sd_mV < math.inf:
        return ()
    notes = () if cell.is_linear else _curvature_notes(cell, excursion, gives_rate, place)
    return _event_notes(excursion, gives_rate, place) + notes if has_conductances else notes


def after_poisson(notes: Iterable[str]) -> list[str]:
    """Reword the theory's notes to stand beside a simulation that has taken their advice."""
    return [note.replace(_POISSON_ADVICE, "the simulated values have true conductances.") for note in notes]


def after_full(notes: Iterable[str]) -> list[str]:
    """Reword the theory's notes to stand beside a simulation of the full cell, which draws every event."""
    taken = "the simulated values are the full cell's"
    return [note.replace(FULL_ADVICE, taken) for note in after_poisson(notes) if note != NO_THRESHOLD]


def in_a_study(notes: Iterable[str]) -> list[str]:
    """Reword the notes for a study's table, since the pipeline has keys in place of flags."""
    advice = f"{_POISSON_ADVICE[:-1]} (in a study, `simulation: {{synapses: poisson}}`)."
    full = f"{FULL_ADVICE} (in a study, `simulation: {{membrane: full}}`)"
    return [note.replace(_POISSON_ADVICE, advice).replace(FULL_ADVICE, full) for note in notes]


def _event_notes(excursion: "Excursion", gives_rate: bool, place: str) -> tuple[str, ...]:
    from upcross.analytic.validity.events import event_bias

    bias, effects = event_bias(excursion), []
    if gives_rate and abs(bias.log_rate_ratio) > math.log(RATE_LIMIT):
        effects.append(f"the rate {_factor(bias.log_rate_ratio)}")
    if 1 - bias.sd_ratio > SD_LIMIT:
        effects.append(f"the SD about {1 - bias.sd_ratio:.0%} lower")
    if not effects:
        return ()
    if abs(bias.mean_shift_mV) > SD_LIMIT * excursion.sd_mV:
        effects.append(f"the mean about {_shift(bias.mean_shift_mV)}")
    parts = []
    if drives := [f"drives.{drive}" for drive, key in bias.causes if not key]:
        parts.append(f"single events of {_listed(drives)}")
    if keys := [f"drives.{drive}.{key}" for drive, key in bias.causes if key]:
        parts.append(f"fluctuations of {_listed(keys)}")
    return (
        f"True conductances would make {_listed(effects)} at {place}: {', and '.join(parts)} are too large "
        f"for the Gaussian approximation; {_POISSON_ADVICE}",
    )


def _curvature_notes(cell: Cell, excursion: "Excursion", gives_rate: bool, place: str) -> tuple[str, ...]:
    from upcross.analytic.validity.curvature import REACH_SD, curvature

    cause = f"the membrane is linearised about its mean, but within {REACH_SD:g} SD of that it is"
    try:
        bent = curvature(cell, excursion)
    except InputError as error:
        return (f"The result may be wrong: {cause} not defined: {error}.",)
    if max(abs(bent.above_mV), abs(bent.below_mV)) <= CURVATURE_LIMIT * excursion.sd_mV:
        return ()
    log_ratio = bent.log_rate_ratio(excursion)
    moves_rate = gives_rate and abs(log_ratio) > math.log(_SMALLEST_FACTOR)
    rate = f"the rate {_factor(log_ratio)}, " if moves_rate else ""
    return (
        f"The full channels would make {rate}peaks about {_shift(bent.above_mV)} and troughs "
        f"{_shift(bent.below_mV)} at {place}: {cause} far from linear, most of all in the region "
        f"{bent.region}; {cell.advice}",
    )


def _factor(log_ratio: float) -> str:
    way = "higher" if log_ratio > 0 else "lower"
    if abs(log_ratio) > math.log(_LARGEST_FACTOR):
        return f"probably over {_LARGEST_FACTOR} times {way}"
    return f"roughly {math.exp(abs(log_ratio)):.2g} times {way}"


def _shift(change_mV: float) -> str:
    return f"{float(f'{abs(change_mV):.2g}'):g} mV {'higher' if change_mV > 0 else 'lower'}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))

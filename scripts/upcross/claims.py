"""What a paper's `claims.py` needs to hold the paper's statements against its tables.

A check reads its values through `numbers`, which refuses a gap, so no verdict can rest on one.
It returns a `Finding`: what was computed, in words, and the verdict. Chance is allowed 4.5 standard errors.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from upcross.papers.checklist import Checklist, Finding, Verdict
from upcross.papers.parameters import record_parameters
from upcross.papers.reading import Tables, measured, numbers, rows_at
from upcross.support.arrays import Floats

__all__ = [
    "Checklist",
    "Finding",
    "Floats",
    "Tables",
    "Verdict",
    "agrees",
    "exceeds",
    "listed",
    "measured",
    "numbers",
    "record_parameters",
    "resolves",
    "rises",
    "rows_at",
    "spanned",
    "trends_up",
    "verdict",
]

# How many standard errors chance is allowed. Builds make hundreds of comparisons, with any seed.
ALLOWANCE_SE = 4.5


def verdict(
    as_printed: Any, once_corrected: Any = False, *, opposite: Any = False, ruled_out: Any = False
) -> Verdict:
    """Return the verdict for which there is evidence, or "undecided". That the others lack it is not enough.

    :param as_printed: Whether the statement is seen to be true: "holds".
    :param once_corrected: Whether an amended version is: "corrected".
    :param opposite: Whether its opposite is: "contradicted".
    :param ruled_out: Whether it is seen to be false: "not reproduced".
    """
    evidence: dict[Verdict, Any] = {
        "holds": as_printed,
        "contradicted": opposite,
        "corrected": once_corrected,
        "not reproduced": ruled_out,
    }
    return next((word for word, found in evidence.items() if found), "undecided")


def agrees(value: Any, wanted: Any, error: Any = 0.0, tolerance: Any = 0.0) -> bool:
    """Tell whether each value is within `tolerance` plus chance of the wanted one. NaN or none never is."""
    room = np.asarray(tolerance) + ALLOWANCE_SE * np.asarray(error)
    return _all(np.isfinite(room) & (np.abs(np.asarray(value) - np.asarray(wanted)) <= room))


def exceeds(larger: Any, smaller: Any, error: Any = 0.0) -> bool:
    """Tell whether each first value is above the second by more than chance. NaN or no data never is."""
    lead = np.asarray(larger) - np.asarray(smaller)
    return _all(np.isfinite(lead) & (lead > ALLOWANCE_SE * np.asarray(error)))


def resolves(difference: Any, error: Any) -> bool:
    """Tell whether such a difference would show. If not, agreement may be nothing but wide error bars."""
    return exceeds(difference, 0, error)


def rises(values: Any) -> bool:
    """Tell whether exact values rise strictly along the last axis."""
    return exceeds(np.diff(values), 0)


def trends_up(values: Floats, errors: Floats) -> bool:
    """Tell whether values end above their start and never fall, beyond chance, along the last axis."""
    steps, noise = np.diff(values), np.hypot(errors[..., 1:], errors[..., :-1])
    overall = exceeds(values[..., -1], values[..., 0], np.hypot(errors[..., -1], errors[..., 0]))
    return overall and agrees(np.minimum(steps, 0), 0, noise)


def _all(conditions: Any) -> bool:
    return bool(np.size(conditions) and np.all(conditions))


def listed(values: Iterable[float], spec: str = ".3g") -> str:
    """Format numbers as a list, such as "1, 2.5, 4"."""
    return ", ".join(format(value, spec) for value in values)


def spanned(values: Any, spec: str = ".3g") -> str:
    """Format the range of some numbers, such as "1 to 4"."""
    return f"{np.min(values):{spec}} to {np.max(values):{spec}}"

"""What Feng and Li say of bursts, against the traces."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from upcross import InputError
from upcross.claims import Checklist, Finding, Tables, agrees, exceeds, rows_at, spanned, verdict

from .reading import (
    PERIOD_MS,
    SETTLED_MS,
    THRESHOLD_MV,
    P,
    after_peak_ms,
    onsets_ms,
    settled_spikes_ms,
)

# From its peak, the input max(cos + 0.1, 0) falls for this long, and is then zero.
_FALL_MS = PERIOD_MS * math.acos(-0.1) / (2 * math.pi)

claims = Checklist()


def _trace(table: pd.DataFrame, where: Mapping[str, Any], duration_ms: float, *columns: str) -> pd.DataFrame:
    """A whole run: a gap in it would read as silence."""
    rows = rows_at(table, where)
    values = rows.reindex(columns=["time_ms", "spike", "voltage_mV", "dendrite_mV", *columns]).astype(float)
    step_ms = duration_ms / max(len(rows), 1)
    if not np.isfinite(values.to_numpy()).all() or not agrees(
        np.diff(values["time_ms"], prepend=0), step_ms, tolerance=1e-6 * step_ms
    ):
        raise InputError(
            f"{table.attrs.get('name')}: the run is not {duration_ms:g} ms without a gap; restore it"
        )
    return rows


def _detector(tables: Tables, label: str) -> pd.DataFrame:
    return _trace(tables["slope_detector"], {"label": label}, 4800)


def _cycles(trace: pd.DataFrame) -> float:
    return (trace["time_ms"].max() - SETTLED_MS) / PERIOD_MS


def _described(trace: pd.DataFrame) -> str:
    lags_ms = after_peak_ms(onsets_ms(trace))
    when = f", {spanned(lags_ms, '+.0f')} ms from the input's peak" if len(lags_ms) else ""
    spikes = len(settled_spikes_ms(trace))
    return f"{spikes} spikes and {len(lags_ms)} onsets in {_cycles(trace):.0f} cycles{when}"


def _bursts_on_the_fall(trace: pd.DataFrame) -> bool:
    lags_ms = after_peak_ms(onsets_ms(trace))
    falling = exceeds(lags_ms, 0) and exceeds(_FALL_MS, lags_ms)
    return falling and len(settled_spikes_ms(trace)) >= 2 * len(lags_ms)


@claims.add(
    "Eqs 3.7, 3.8, Fig 2",
    "Beside a small soma the dendrite runs free; read as above the threshold at least half as long as "
    "without resets.",
    "the same voltage as without resets",
    "not reproduced",
)
def _free_dendrite(tables: Tables) -> Finding:
    trace = _trace(tables["traces"], {P: 0.05}, 2000, "free_dendrite_mV")
    reset, free = ((trace[key] > THRESHOLD_MV).mean() for key in ("dendrite_mV", "free_dendrite_mV"))
    return (
        f"at p = 0.05 it is above the threshold {reset:.1%} of the time, and {free:.0%} under the same noise "
        "without resets",
        verdict(reset > free / 2, ruled_out=reset < free / 2),
    )


@claims.add(
    "Fig 5a", "With p = 0.1 the cell bursts only while its input falls.", "bursts on the falling phase"
)
def _small_soma(tables: Tables) -> Finding:
    trace = _detector(tables, "small soma")
    rising = exceeds(0, after_peak_ms(onsets_ms(trace)))
    return _described(trace), verdict(_bursts_on_the_fall(trace), opposite=rising)


@claims.add(
    "Fig 5b",
    "With p = 0.9 the cell fires single spikes whenever its input is strong; read as in every cycle, within "
    "an eighth of it from the peak.",
    "spikes near the peak",
)
def _large_soma(tables: Tables) -> Finding:
    trace = _detector(tables, "large soma")
    lags_ms = after_peak_ms(settled_spikes_ms(trace))
    once_a_cycle = len(lags_ms) == len(onsets_ms(trace)) == round(_cycles(trace))
    return _described(trace), verdict(once_a_cycle and agrees(lags_ms, 0, tolerance=PERIOD_MS / 8))


@claims.add(
    "Fig 7",
    "Under noise as strong as the signal, the cell bursts very reliably as the cosine falls; read as in most "
    "cycles, and amended to the phase of those bursts that do come.",
    "very reliable",
    "corrected",
)
def _under_noise(tables: Tables) -> Finding:
    trace = _trace(tables["noisy_bursts"], {}, 80000)
    falling, cycles = after_peak_ms(onsets_ms(trace)) > 0, _cycles(trace)
    # Both are sign tests: n tosses of a coin have a standard error of sqrt(n) / 2.
    excess, chance = falling.sum() - len(falling) / 2, math.sqrt(len(falling)) / 2
    in_phase = exceeds(excess, 0, chance)
    lead, error = falling.sum() - cycles / 2, math.sqrt(cycles) / 2
    return f"{_described(trace)}; {falling.sum()} on the falling phase", verdict(
        in_phase and exceeds(lead, 0, error),
        in_phase and exceeds(0, lead, error),
        opposite=exceeds(0, excess, chance),
    )


@claims.add(
    "Eq 2.3",
    "The cell of Fig 5a has the calcium equation Ca' = −0.002 I_Ca − 0.0125 Ca; amended to that of 1994.",
    "it bursts",
    "corrected",
)
def _calcium(tables: Tables) -> Finding:
    printed, amended = _detector(tables, "printed calcium"), _detector(tables, "small soma")
    soma_mV, dendrite_mV = printed[printed["time_ms"] > SETTLED_MS][["voltage_mV", "dendrite_mV"]].median()
    return (
        f"as printed, {_described(printed)}, at a median V_s = {soma_mV:.0f} mV and V_d = "
        f"{dendrite_mV:.0f} mV; "
        f"amended, {_described(amended)}",
        verdict(_bursts_on_the_fall(printed), _bursts_on_the_fall(amended)),
    )

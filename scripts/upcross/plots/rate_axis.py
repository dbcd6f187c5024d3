"""The axis of a study's rates: logarithmic if they range widely, with a floor that silent points lie on."""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from upcross.plots.marks import is_bound, line_key

RATES = ["upcrossing_rate_Hz", "rate_Hz"]
# Below the highest rate. A silent cell may lie a hundred lower, and would squeeze the others together.
_DECADES = 8
_BELOW: dict[str, Any] = {"linestyle": "none", "marker": "$↓$", "markersize": 9}


class RateAxis(NamedTuple):
    low_Hz: float = 0.0
    """0 on a linear axis."""
    high_Hz: float = 0.0
    has_floor: bool = False
    """Whether some rates are under `low_Hz`."""

    @classmethod
    def for_table(cls, table: pd.DataFrame) -> Self:
        bounds = table["rate_upper_Hz"][is_bound(table)].to_numpy(float) if "rate_upper_Hz" in table else []
        rates = np.append(table.filter(RATES).to_numpy(float), bounds)
        positive = rates[rates > 0]
        if not positive.size or positive.max() <= 20 * positive.min():
            return cls()
        floor = np.min(bounds, initial=max(10 ** (np.ceil(np.log10(positive.max())) - _DECADES), 1e-300))
        if not (rates < floor).any():
            return cls(positive.min(), positive.max())
        lowest = positive[positive >= floor].min(initial=max(positive.max(), floor))
        return cls(10 ** np.floor(np.log10(lowest) - 0.5), max(positive.max(), floor), has_floor=True)

    def mark_below(self, axes: Axes, rows: pd.DataFrame, x: str, colour: Any) -> pd.DataFrame:
        """Mark the points under the floor, and return the rows without those rates."""
        rates = rows.filter(RATES).astype(float)
        is_below = rates < self.low_Hz
        if not is_below.any(axis=None):
            return rows
        places = rows[x][is_below.any(axis=1)]
        axes.plot(places, [self.low_Hz] * len(places), color=colour, **_BELOW)
        return rows.assign(**{str(name): rate for name, rate in rates.mask(is_below).items()})

    def scale(self, axes: Axes) -> None:
        if self.low_Hz:
            axes.set_yscale("log", nonpositive="mask")
            # Room for whole markers at both ends.
            margin = max(2, (self.high_Hz / self.low_Hz) ** 0.07)
            axes.set_ylim(self.low_Hz / margin, self.high_Hz * margin)
            if self.has_floor:
                axes.axhspan(self.low_Hz / margin, self.low_Hz, color="0.93", zorder=0)

    def keys(self) -> list[Line2D]:
        """Make a legend's entry for the points under the floor, if there are any."""
        if not self.has_floor:
            return []
        return [line_key(f"below $10^{{{np.log10(self.low_Hz):.0f}}}$ Hz", **_BELOW)]

"""What the verbs return. The field names are the keys of `--json`; undefined values are None."""

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from upcross.errors import Unstable
from upcross.support.arrays import Complexes, Floats
from upcross.support.printing import html_of, region_columns

if TYPE_CHECKING:
    import pandas as pd


def _holds_nan(value: Any) -> bool:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return any(map(_holds_nan, value))
    return isinstance(value, Real) and math.isnan(value)


@dataclass(frozen=True, kw_only=True)
class Result:
    notes: tuple[str, ...] = ()
    """Why a value is None, and what else to bear in mind."""

    def __post_init__(self) -> None:
        """No result holds a NaN, whichever model and route it comes from."""
        if broken := [each.name for each in fields(self) if _holds_nan(getattr(self, each.name))]:
            raise Unstable(
                f"{', '.join(broken)}: the arithmetic gives no number for this model; "
                "check it for a value of extreme size, or a membrane without conductance"
            )

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        printed = [each.name for each in fields(self) if each.repr and each.name != "notes"]
        return {name: getattr(self, name) for name in printed} | {"notes": list(self.notes)}

    def _repr_html_(self) -> str:
        """A small table, in a notebook."""
        return html_of(self.to_dict())


@dataclass(frozen=True, kw_only=True)
class Theory(Result):
    """The stationary voltage at the trigger, without reset, and Rice's rate."""

    mean_mV: float | None
    sd_mV: float | None
    sd_dvdt_mV_per_ms: float | None
    upcrossing_rate_Hz: float | None
    log10_upcrossing_rate_Hz: float | None
    distance_sd: float | None
    """From the mean up to the threshold."""


@dataclass(frozen=True, kw_only=True)
class TreeTheory(Theory):
    variance_share_by_drive: list[float] | None
    variance_share_by_region: dict[str, float] | None


@dataclass(frozen=True, kw_only=True)
class ReconstructionTheory(TreeTheory):
    area_um2: float
    """Of the whole membrane, as the file was read."""
    resting_mV: float | None = None
    """The voltage at the trigger without drives, at which the resting input resistance is taken too."""
    resting_input_resistance_MOhm: float | None = None
    resting_time_constant_ms: float | None = None
    """Of the slowest decay at rest, with the gates held."""
    input_resistance_MOhm: float | None = None
    """With the drives' mean conductance."""


@dataclass(frozen=True, kw_only=True)
class TwoCompartmentTheory(Theory):
    dendrite_mean_mV: float
    dendrite_sd_mV: float | None
    one_compartment_isi_ms: float | None
    """The exact mean interval of the same cell at `soma_fraction` 1 (Feng and Li, Eq 3.10)."""
    log10_one_compartment_isi_ms: float | None
    oscillation_mV: float | None
    """The soma's amplitude under a periodic drive."""
    oscillation_lag_ms: float | None


@dataclass(frozen=True, kw_only=True)
class Simulation(Result):
    """Estimates, each with the standard error (`se`) that the spread between trials gives."""

    rate_Hz: float | None
    """Of the cell's own spikes, or with threshold and reset. None without spikes: see `rate_upper_Hz`."""
    rate_se_Hz: float | None
    log10_rate_Hz: float | None = None
    """Stays finite where the rate rounds to 0."""
    log10_rate_se_Hz: float | None = None
    rate_upper_Hz: float | None
    """A 95% upper bound, given only where spikes are too rare to be counted directly."""
    upcrossing_rate_Hz: float | None
    """For the same noise without reset, as are `mean_mV` and `sd_mV`. A full run has no upcrossings,
    and its mean and SD are of the voltage as simulated, spikes included."""
    upcrossing_rate_se_Hz: float | None
    upcrossing_to_reset: float | None = None
    """The upcrossing rate over the firing rate."""
    upcrossing_to_reset_se: float | None = None
    gamma: float | None
    gamma_se: float | None
    cv: float | None
    cv_se: float | None
    mean_isi_ms: float | None
    mean_isi_se_ms: float | None
    burst_length_ms: float | None
    burst_length_se_ms: float | None
    interburst_ms: float | None
    interburst_se_ms: float | None
    mean_mV: float | None
    mean_se_mV: float | None
    sd_mV: float | None
    sd_se_mV: float | None
    effective_threshold_mV: float | None = None
    """Of a full run: the threshold at which Rice's formula, on the linear cell, gives `rate_Hz`."""
    effective_threshold_se_mV: float | None = None
    spikes: int
    upcrossings: int | None
    trials: int
    simulated_s: float
    engine: str
    membrane: str = "linear"
    method: str = "direct"
    dt_ms: float
    dx_um: float | None
    seed: int
    spike_times_ms: list[Floats] | None = field(default=None, repr=False, compare=False)
    """One array for each trial, if asked for."""


Values = list[float | None]


@dataclass(frozen=True, kw_only=True)
class Response(Result):
    """How the upcrossing rate follows a small sinusoid in one drive's strength. Lists go by frequency."""

    modulated: str
    """The key, such as `drives.0.rate_Hz`."""
    upcrossing_rate_Hz: float | None
    frequency_Hz: list[float]
    gain: Values
    """In Hz for each unit of that key."""
    phase_deg: Values
    """In (-180, 180]. A lag is negative."""

    @property
    def complex_gain(self) -> Complexes:
        """`gain * exp(i phase)` at each frequency, as an array. NaN where the gain is None."""
        gain, phase_deg = np.array([self.gain, self.phase_deg], float)
        return np.where(gain == 0, 0, gain * np.exp(1j * np.radians(phase_deg)))

    def table(self) -> "pd.DataFrame":
        """A row for each frequency."""
        import pandas as pd

        columns = self.to_dict()
        notes = columns.pop("notes")
        table = pd.DataFrame(
            {
                key: pd.Series(each, dtype=float) if isinstance(each, list) else each
                for key, each in columns.items()
            }
        )
        table.attrs["notes"] = notes
        return table


@dataclass(frozen=True, kw_only=True)
class SimulatedResponse(Response):
    """A Response with the simulated gain and phase of the firing rate, and of counted upcrossings."""

    sim_gain: Values
    sim_gain_se: Values
    sim_phase_deg: Values
    sim_phase_se_deg: Values
    sim_upcrossing_gain: Values
    sim_upcrossing_gain_se: Values
    sim_upcrossing_phase_deg: Values
    sim_upcrossing_phase_se_deg: Values
    rate_Hz: Values
    """The mean firing rate under the modulation."""
    amplitude: Values
    """Of the modulation, in the key's unit."""
    simulated_s: Values
    engine: str
    membrane: str = "linear"
    seed: int


@dataclass(frozen=True, kw_only=True)
class Solution(Result):
    """The value of the key `vary` at which `target` is as wanted. Lists go by the keys, if several."""

    vary: str | list[str]
    target: str | list[str]
    value: float | list[float]
    value_se: float | list[float] | None
    """For `rate_Hz`, which is simulated."""
    result: Theory | Simulation = field(repr=False)
    """At that value. `to_dict` includes its keys."""

    def to_dict(self) -> dict[str, Any]:
        own = super().to_dict()
        notes = own.pop("notes")
        return own | self.result.to_dict() | {"notes": notes}


@dataclass(frozen=True, kw_only=True)
class Description(Result):
    """What was read of a cell. Idealised cells have no areas or synapses, and endless neurites no length."""

    kind: str
    area_um2: float | None
    length_um: float | None
    branch_points: int | None = None
    """Of a reconstructed cell, outside its soma."""
    soma_area_share: float | None = None
    places_um: dict[str, list[float]]
    """The x, y and z of the trigger and of each drive at one place."""
    regions: dict[str, dict[str, Any]]
    """Each with its `area_um2`, its `length_um`, and its number of `synapses` for each drive."""
    repairs: list[str]
    """Every guess and repair that reading the file took. They are among the notes too."""
    locations: "pd.DataFrame" = field(repr=False, compare=False)
    """The cell's points, with the first columns of a map."""

    def table(self) -> "pd.DataFrame":
        """A row for each region."""
        import pandas as pd

        return pd.DataFrame(region_columns(self.regions))

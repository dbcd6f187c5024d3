"""The drives of a reconstructed cell: synapses, an electrode's current, and a fluctuating conductance."""

import re
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from upcross.model.nmda import Nmda, integral_ms
from upcross.model.noise import Common, Events, Filter, Noise
from upcross.model.reconstructed.graded import NON_NEGATIVE, GradedNonNegative
from upcross.model.reconstructed.regions import SECTION_NAMES, Place, Regions, are_among
from upcross.model.reconstructed.sites import Sites, Slots
from upcross.model.schema import NonNegative, Number, Positive, Schema, in_our_unit
from upcross.support.arrays import Floats

TimeConstant = Annotated[Positive, Field(ge=1e-6)]
_DENDRITES = {*SECTION_NAMES, *SECTION_NAMES.values()}
# What modellers call the soma and the parts of an axon.
_NOT_DENDRITE = re.compile(
    r"soma|axon|hill|myel|ranvier|collat|bouton|i(nit(ial)?)?_?seg|(inter|para|juxta)?node|(ais|is|ah)(?![a-z])",
    re.IGNORECASE,
)


class Input(NamedTuple):
    """What a drive adds to the tree."""

    conductance_nS: Floats
    current_pA: Floats
    noise: Noise


class Shared(Schema):
    """One Ornstein-Uhlenbeck fluctuation of `rate_Hz`, which all of a drive's synapses follow."""

    sd_Hz: NonNegative
    tau_ms: TimeConstant


class Synapses(Schema):
    """A population of synapses, each with its own Poisson train of conductances."""

    rate_Hz: NonNegative
    weight_nS: NonNegative
    """The peak of one event, on average."""
    weight_cv: Annotated[NonNegative, Field(le=10)] = 0.0
    rise_ms: NonNegative = 0.0
    tau_ms: TimeConstant
    reversal_mV: Number
    shared: Shared | None = None
    nmda: Nmda | None = None
    strength_key: ClassVar[str] = "rate_Hz"

    @model_validator(mode="after")
    def _rises_before_it_decays(self) -> Self:
        if self.rise_ms > self.tau_ms:
            raise ValueError(f"rise_ms ({self.rise_ms:g}) must not be above tau_ms ({self.tau_ms:g})")
        if 0 < self.rise_ms < 1e-6:
            raise ValueError("rise_ms is below 1e-6; write 0")
        return self

    @property
    def event_nS_ms(self) -> float:
        """The integral of one event's conductance."""
        return self.weight_nS * integral_ms(self.rise_ms, self.tau_ms)

    def _input(self, synapses: Floats) -> Input:
        """Return what they add to the tree, from their number as a membrane quantity."""
        events = Events(self.event_nS_ms, self.weight_cv)
        per_Hz, common = synapses * (events.mean_nS_ms / 1000), None
        if self.shared and self.shared.sd_Hz:
            common = Common(self.shared.tau_ms, self.shared.sd_Hz * per_Hz)
        intensity = synapses * (self.rate_Hz / 1000 * events.mean_square)
        noise = Noise(
            Filter.from_stages(self.rise_ms, self.tau_ms), intensity, per_Hz, self.reversal_mV, events, common
        )
        return Input(self.rate_Hz * per_Hz, self.rate_Hz * self.reversal_mV * per_Hz, noise)


class SynapticDrive(Synapses):
    """Synapses spread over regions."""

    regions: Regions
    density_per_um2: GradedNonNegative | None = None
    count: NonNegative | None = None

    @model_validator(mode="after")
    def _has_one_number(self) -> Self:
        if (self.density_per_um2 is None) == (self.count is None):
            raise ValueError("give either density_per_um2 or count")
        return self

    def synapses(self, sites: Sites, key: str) -> Floats:
        """Return the number of synapses on each site."""
        reached = sites.reached(self.regions, key, "drive")
        area_um2 = sites.area_um2 * reached
        if self.density_per_um2 is None:
            return (self.count or 0) / area_um2.sum() * area_um2
        if not isinstance(self.density_per_um2, str):
            return self.density_per_um2 * area_um2
        synapses, key = np.zeros(len(reached)), f"{key}.density_per_um2"
        synapses[reached] = NON_NEGATIVE.evaluate(sites.select(reached), self.density_per_um2, key)
        return synapses * area_um2

    def mean_nS(self, sites: Sites, key: str) -> Floats:
        return self.synapses(sites, key) * (self.rate_Hz / 1000 * self.event_nS_ms)

    def input(self, sites: Sites, slots: Slots, key: str) -> Input:
        return self._input(slots.total(self.synapses(sites, key)))


class PlacedDrive(Place):
    """A drive at one place."""

    def input(self, place: Floats) -> Input:
        """Return what the drive adds to the tree. `place` is a membrane quantity that is 1 on its node."""
        raise NotImplementedError


class PlacedSynapses(Synapses, PlacedDrive):
    """Synapses that all sit at one place."""

    count: NonNegative

    def input(self, place: Floats) -> Input:
        return self._input(self.count * place)


class Injection(PlacedDrive):
    """An Ornstein-Uhlenbeck process at one place, or without an SD a constant."""

    tau_ms: TimeConstant | None = None

    @model_validator(mode="after")
    def _has_a_time_constant(self) -> Self:
        for key in ("sd_pA", "sd_nS"):
            if getattr(self, key, 0) and self.tau_ms is None:
                raise ValueError(f"{key} needs tau_ms beside it")
        return self

    def _noise(self, sd: float, place: Floats, reversal_mV: float | None = None) -> Noise:
        tau_ms = self.tau_ms if sd and self.tau_ms else 0
        return Noise(Filter.from_stages(tau_ms), 2 * sd**2 * tau_ms * place, place, reversal_mV)


class Electrode(Injection):
    mean_pA: Number = 0.0
    sd_pA: NonNegative = 0.0
    strength_key: ClassVar[str] = "mean_pA"

    def input(self, place: Floats) -> Input:
        return Input(0 * place, self.mean_pA * place, self._noise(self.sd_pA, place))


class Conductance(Injection):
    """A conductance at one place, as in dynamic clamp."""

    mean_nS: NonNegative
    sd_nS: NonNegative = 0.0
    reversal_mV: Number
    strength_key: ClassVar[str] = "mean_nS"

    def input(self, place: Floats) -> Input:
        noise = self._noise(self.sd_nS, place, self.reversal_mV)
        return Input(self.mean_nS * place, self.mean_nS * self.reversal_mV * place, noise)


def _by_its_keys(drive: Any) -> Any:
    """Validate a drive as the kind that its keys suggest, so that an error speaks of that kind alone."""
    if isinstance(drive, Schema):
        return drive
    telling = ("mean_pA", "sd_pA", "mean_nS", "sd_nS")
    given = set(drive) if isinstance(drive, dict) else set()
    keys = {in_our_unit(key, telling) for key in given}
    if keys & {"mean_pA", "sd_pA"}:
        return Electrode.model_validate(drive)
    if keys & {"mean_nS", "sd_nS"}:
        return Conductance.model_validate(drive)
    is_placed = given & Place.model_fields.keys() and not given & {"regions", "density_per_um2"}
    return (PlacedSynapses if is_placed else SynapticDrive).model_validate(drive)


Drive = Annotated[SynapticDrive | PlacedSynapses | Electrode | Conductance, BeforeValidator(_by_its_keys)]


def undriven_types(drives: Sequence[Drive], sites: Sites) -> tuple[str, ...]:
    """Return a note if drives on the dendrites miss a region of a custom type, which is often dendrite."""
    cell, region_um2 = sites.shape, np.bincount(sites.region, sites.area_um2)
    synaptic = {number: drive for number, drive in enumerate(drives) if isinstance(drive, SynapticDrive)}
    # A region counts as driven by the drives of one reversal potential together.
    reached = {}
    for number, drive in synaptic.items():
        if _DENDRITES & {*drive.regions} and "all" not in drive.regions:
            alike = [each for each in synaptic.values() if each.reversal_mV == drive.reversal_mV]
            reached[number] = are_among(cell, [name for each in alike for name in each.regions])
    is_usual = are_among(cell, {"soma", "axon", *_DENDRITES})

    shares, short_of = [], set()
    for index in np.argsort(-region_um2):
        region = cell.region_names[index]
        if is_usual[index] or _NOT_DENDRITE.match(region) or not region_um2[index] > 0:
            continue
        if missing := {number for number in reached if not reached[number][index]}:
            label = f"type {region}" if region.lstrip("-").isdigit() else region
            shares.append(f"{label} ({100 * region_um2[index] / region_um2.sum():.3g}% of the area)")
            short_of |= missing
    if not shares:
        return ()
    return (
        f"{cell.points.path.name}: membrane of {', '.join(shares[:5])}{' and more' * (len(shares) > 5)} gets "
        f"no input from {', '.join(f'drives.{number}' for number in sorted(short_of))}; "
        "if it is dendrite, add it to the drive's regions",
    )

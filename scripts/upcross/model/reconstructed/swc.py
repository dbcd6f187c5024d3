"""`kind: swc`: a reconstruction's file, and a membrane that the model file describes."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidatorFunctionWrapHandler, field_validator, model_validator

from upcross.model.membrane import HIGHEST_START_MV, Leak, Resonance, SlowLeak
from upcross.model.reconstructed import graded
from upcross.model.reconstructed.channels import Channel, Gated
from upcross.model.reconstructed.graded import GradedNumber, GradedPositive, varies_with_distance
from upcross.model.reconstructed.regions import PointId, SwcRegion, swc_region
from upcross.model.reconstructed.sites import Material, Sites
from upcross.model.reconstructed.traced import CellFile, TracedModel
from upcross.model.schema import Positive, Schema
from upcross.morphology.shape import Morphology
from upcross.support.arrays import Floats

_GRADED_KEYS = ("c_m_uF_cm2", "r_m_ohm_cm2", "r_a_ohm_cm", "e_leak_mV", "spine_factor")


class Override(Schema):
    """What differs in one region from the rest of the cell."""

    c_m_uF_cm2: GradedPositive | None = None
    r_m_ohm_cm2: GradedPositive | None = None
    r_a_ohm_cm: GradedPositive | None = None
    e_leak_mV: GradedNumber | None = None
    spine_factor: GradedPositive | None = None
    resonance: Resonance | None = None


class AxonStub(Schema):
    length_um: Annotated[Positive, Field(ge=1e-3)]
    diameter_um: Annotated[Positive, Field(ge=1e-3)]


class SwcCell(Schema):
    kind: Literal["swc"]
    file: CellFile
    c_m_uF_cm2: GradedPositive
    r_m_ohm_cm2: GradedPositive
    r_a_ohm_cm: GradedPositive
    e_leak_mV: GradedNumber
    spine_factor: GradedPositive = 1.0
    resonance: Resonance | None = None
    regions: dict[SwcRegion, Override] = Field(default_factory=dict)
    channels: list[Channel] = Field(default_factory=list, max_length=50)
    axon_stub: AxonStub | None = None
    scale: Positive | None = None
    min_radius_um: Annotated[Positive, Field(ge=1e-4)] | None = None
    root_id: PointId | None = None
    """Which of several disconnected trees to keep."""

    @field_validator("regions", mode="wrap")
    @classmethod
    def _each_region_once(cls, regions: Any, validate: ValidatorFunctionWrapHandler) -> dict[str, Override]:
        by_name = validate(regions)
        if len(by_name) < len(regions):
            raise ValueError("a region is given both by name and by type number; merge the two entries")
        return by_name

    def value_in_region(self, region: str, key: str) -> Any:
        """Return the value that a membrane key has in that region."""
        override = getattr(self.regions.get(region), key, None)
        return getattr(self, key) if override is None else override

    def morphology(self, kept_types: frozenset[int] = frozenset()) -> Morphology:
        # Imported late: checking a model needs no pandas, scipy or numba.
        from upcross.morphology.reconstruction import read_morphology

        stub_um = (self.axon_stub.length_um, self.axon_stub.diameter_um) if self.axon_stub else None
        return read_morphology(self.file, self.scale, self.min_radius_um, self.root_id, kept_types, stub_um)

    def shape(self, named_regions: frozenset[str]) -> Morphology:
        """Read the morphology, with a region for every type that the model names."""
        of_channels = [name for channel in self.channels for name in channel.regions]
        names = {*named_regions, *self.regions, *of_channels}
        return self.morphology(frozenset(int(name) for name in names if name.isdigit()))

    @property
    def longest_piece_um(self) -> float:
        values = [getattr(part, key) for part in (self, *self.regions.values()) for key in _GRADED_KEYS]
        is_graded = any(map(varies_with_distance, values)) or any(each.is_graded for each in self.channels)
        return graded.GRADED_PIECE_UM if is_graded else math.inf

    def material(self, sites: Sites) -> Material:
        c_m_uF_cm2, r_m_ohm_cm2, r_a_ohm_cm, e_leak_mV, spines = (
            self._on_sites(sites, key) for key in _GRADED_KEYS
        )
        membrane_um2 = spines * sites.area_um2
        leak_nS = 10 / r_m_ohm_cm2 * membrane_um2
        membranes: list[Leak | SlowLeak | Gated] = [Leak(leak_nS, leak_nS * e_leak_mV)]
        for tau_ms, kappa in self._kappas(sites.shape.region_names).items():
            slow_nS = kappa[sites.region] * leak_nS
            membranes.append(SlowLeak(Leak(slow_nS, slow_nS * e_leak_mV), tau_ms))
        for index, channel in enumerate(self.channels):
            membranes.append(channel.membrane(sites, membrane_um2, f"cell.channels.{index}"))
        start_mV = np.minimum(e_leak_mV, HIGHEST_START_MV)
        return Material(
            r_a_ohm_cm,
            0.01 * c_m_uF_cm2 * membrane_um2,
            membranes,
            lambda: [each.inserted(f"membrane.{index}", start_mV) for index, each in enumerate(membranes)],
            e_leak_mV,
        )

    def _on_sites(self, sites: Sites, key: str) -> Floats:
        names = sites.shape.region_names
        given = [self.value_in_region(name, key) for name in names]
        if not any(isinstance(value, str) for value in given):
            return np.array(given)[sites.region] if len({*given}) > 1 else np.full(len(sites.point), given[0])
        values, region, applies = np.empty(len(sites.point)), sites.region, sites.area_um2 > 0
        if key == "r_a_ohm_cm":
            applies &= sites.shape.length_um[sites.point] > 0
        quantity = graded.NUMBER if key == "e_leak_mV" else graded.POSITIVE
        for index, (name, value) in enumerate(zip(names, given, strict=True)):
            is_override = getattr(self.regions.get(name), key, None) is not None
            here, section = applies & (region == index), f"cell.regions.{name}" if is_override else "cell"
            values[here] = quantity.evaluate(sites.select(here), value, f"{section}.{key}")
        # Any ordinary value serves where there is nothing for it to act on.
        values[~applies] = values[applies.argmax()] if applies.any() else 1.0
        return values

    def _kappas(self, names: tuple[str, ...]) -> dict[float, Floats]:
        """For each time constant of a resonance, its strength in each region."""
        kappas: dict[float, Floats] = {}
        for index, name in enumerate(names):
            resonance = self.value_in_region(name, "resonance")
            if resonance is not None and resonance.kappa:
                kappas.setdefault(resonance.tau_ms, np.zeros(len(names)))[index] = resonance.kappa
        return kappas


class SwcModel(TracedModel):
    cell: SwcCell

    @model_validator(mode="after")
    def _knows_its_regions(self) -> Self:
        of_channels = [
            (f"cell.channels.{index}.regions.{at}", name)
            for index, channel in enumerate(self.cell.channels)
            for at, name in enumerate(channel.regions)
        ]
        for key, name in [*of_channels, *self.named_regions()]:
            try:
                swc_region(name, *["all"] * (".regions." in key))
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        return self

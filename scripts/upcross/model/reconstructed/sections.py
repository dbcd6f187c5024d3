"""The sections of a reconstructed cell's model file. Voltages are absolute."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, ValidatorFunctionWrapHandler, field_validator, model_validator

from upcross.model.membrane import Resonance
from upcross.model.reconstructed.regions import Region, RegionOrAll
from upcross.model.schema import CableThreshold, NonNegative, Number, Positive, Schema, Whole

if TYPE_CHECKING:
    from upcross.morphology.reconstruction import Morphology

PointId = Annotated[Whole, Field(lt=2**63)]


class Override(Schema):
    """What differs in one region from the rest of the cell."""

    c_m_uF_cm2: Positive | None = None
    r_m_ohm_cm2: Positive | None = None
    r_a_ohm_cm: Positive | None = None
    e_leak_mV: Number | None = None
    resonance: Resonance | None = None


class SwcCell(Schema):
    kind: Literal["swc"]
    file: Path
    c_m_uF_cm2: Positive
    r_m_ohm_cm2: Positive
    r_a_ohm_cm: Positive
    e_leak_mV: Number
    resonance: Resonance | None = None
    regions: dict[Region, Override] = Field(default_factory=dict)
    scale: Positive | None = None
    min_radius_um: Annotated[Positive, Field(ge=1e-4)] | None = None
    root_id: PointId | None = None
    """Which of several disconnected trees to keep."""

    @field_validator("file", mode="before")
    @classmethod
    def _resolve(cls, file: Any, info: ValidationInfo) -> Path:
        if not isinstance(file, str | os.PathLike) or not str(file).strip() or "\0" in str(file):
            raise ValueError(f"expected the path of an SWC, .asc or .h5 file, not {file!r:.60}")
        folder = (info.context or {}).get("folder", "")
        return Path(folder, os.path.expanduser(file)).absolute()  # noqa: PTH111

    @field_validator("regions", mode="wrap")
    @classmethod
    def _each_region_once(cls, regions: Any, validate: ValidatorFunctionWrapHandler) -> dict[str, Override]:
        by_name = validate(regions)
        if len(by_name) < len(regions):
            raise ValueError("a region is given both by name and by type number; merge the two entries")
        return by_name

    def in_region(self, region: str, key: str) -> Any:
        """The value that a membrane key has there."""
        override = getattr(self.regions.get(region), key, None)
        return getattr(self, key) if override is None else override

    def morphology(self, kept_types: frozenset[int] = frozenset()) -> "Morphology":
        # Imported late: checking a model needs no pandas, scipy or numba.
        from upcross.morphology.reconstruction import read_morphology

        return read_morphology(self.file, self.scale, self.min_radius_um, self.root_id, kept_types)


class SynapticDrive(Schema):
    """Synapses spread evenly over regions, each with its own Poisson train of exponential conductances."""

    regions: list[RegionOrAll] = Field(min_length=1)
    density_per_um2: NonNegative
    rate_Hz: NonNegative
    weight_nS: NonNegative
    tau_ms: Annotated[Positive, Field(ge=1e-6)]
    reversal_mV: Number

    @field_validator("regions", mode="before")
    @classmethod
    def _one_region_is_a_list(cls, regions: Any) -> Any:
        return [regions] if isinstance(regions, str | int) else regions

    @property
    def event_nS_ms(self) -> float:
        return self.weight_nS * self.tau_ms

    @property
    def events_per_um2_ms(self) -> float:
        return self.density_per_um2 * self.rate_Hz / 1000


class SwcTrigger(CableThreshold):
    """The soma, unless `region` or `id` says otherwise."""

    region: Region | None = None
    at_um: NonNegative = 0.0
    id: PointId | None = None

    @model_validator(mode="after")
    def _is_one_place(self) -> Self:
        if self.id is not None and (self.region is not None or self.at_um):
            raise ValueError("id is a place by itself; give either id, or region and at_um")
        if self.at_um and self.region in (None, "soma"):
            raise ValueError("at_um needs a region other than the soma, which is one point; set region")
        return self

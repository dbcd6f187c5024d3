"""The `cell` section of `kind: swc`. Voltages are absolute."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidatorFunctionWrapHandler, field_validator

from upcross.model.membrane import Leak, Membrane, Resonance, SlowLeak
from upcross.model.reconstructed.cell_file import CellFile
from upcross.model.reconstructed.regions import PointId, SwcRegion
from upcross.model.reconstructed.sites import Material, Sites
from upcross.model.schema import Number, Positive, Schema
from upcross.support.arrays import Floats

if TYPE_CHECKING:
    from upcross.morphology.reconstruction import Morphology


class Override(Schema):
    """What differs in one region from the rest of the cell."""

    c_m_uF_cm2: Positive | None = None
    r_m_ohm_cm2: Positive | None = None
    r_a_ohm_cm: Positive | None = None
    e_leak_mV: Number | None = None
    resonance: Resonance | None = None


class SwcCell(Schema):
    kind: Literal["swc"]
    file: CellFile
    c_m_uF_cm2: Positive
    r_m_ohm_cm2: Positive
    r_a_ohm_cm: Positive
    e_leak_mV: Number
    resonance: Resonance | None = None
    regions: dict[SwcRegion, Override] = Field(default_factory=dict)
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

    def in_region(self, region: str, key: str) -> Any:
        """The value that a membrane key has there."""
        override = getattr(self.regions.get(region), key, None)
        return getattr(self, key) if override is None else override

    def morphology(self, kept_types: frozenset[int] = frozenset()) -> "Morphology":
        # Imported late: checking a model needs no pandas, scipy or numba.
        from upcross.morphology.reconstruction import read_morphology

        return read_morphology(self.file, self.scale, self.min_radius_um, self.root_id, kept_types)

    def shape(self, named_regions: frozenset[str]) -> "Morphology":
        """Every type that the model names is a region."""
        return self.morphology(
            frozenset(int(name) for name in {*named_regions, *self.regions} if name.isdigit())
        )

    @property
    def longest_piece_um(self) -> float:
        return math.inf

    def material(self, sites: Sites) -> Material:
        names, region = sites.shape.region_names, sites.region

        def on_sites(key: str) -> Floats:
            return np.array([self.in_region(name, key) for name in names])[region]

        leak_nS, e_leak_mV = 10 / on_sites("r_m_ohm_cm2") * sites.area_um2, on_sites("e_leak_mV")
        membranes: list[Membrane] = [Leak(leak_nS, leak_nS * e_leak_mV)]
        kappas: dict[float, Floats] = {}
        for index, name in enumerate(names):
            resonance = self.in_region(name, "resonance")
            if resonance is not None and resonance.kappa:
                kappas.setdefault(resonance.tau_ms, np.zeros(len(names)))[index] = resonance.kappa
        for tau_ms, kappa in kappas.items():
            slow_nS = kappa[region] * leak_nS
            membranes.append(SlowLeak(Leak(slow_nS, slow_nS * e_leak_mV), tau_ms))
        return Material(
            on_sites("r_a_ohm_cm"), 0.01 * on_sites("c_m_uF_cm2") * sites.area_um2, membranes, e_leak_mV
        )

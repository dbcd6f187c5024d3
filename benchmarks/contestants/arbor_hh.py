"""The `hh` cell in Arbor, with NEURON's compartments, and one expsyn for each of them and each drive."""

import math
from typing import Any

import arbor
from arbor import units

from benchmarks import hh_cell
from benchmarks.contestants.arbor_events import ArborRun, poisson_generator
from benchmarks.contestants.circuit import Drive, summed_rate_per_ms


class ArborHH(ArborRun):
    def __init__(
        self, model: dict[str, Any], dt_ms: float, copies: int, levels: int = hh_cell.LEVELS
    ) -> None:
        super().__init__(_Recipe(model, dt_ms, copies, levels), dt_ms)


class _Recipe(arbor.recipe):
    def __init__(self, model: dict[str, Any], dt_ms: float, copies: int, levels: int) -> None:
        super().__init__()
        self._dt_ms, self._copies, self._synapses = dt_ms, copies, []
        tree, decor = arbor.segment_tree(), arbor.decor()
        for index, (parent, length_um, diameter_um) in enumerate(hh_cell.branches(levels)):
            ends = (arbor.mpoint(x_um, 0, 0, diameter_um / 2) for x_um in (0, length_um))
            tree.append(parent if index else arbor.mnpos, *ends, 1)
            area_um2 = math.pi * diameter_um * length_um / hh_cell.SEGMENTS
            for segment in range(hh_cell.SEGMENTS):
                middle = f"(on-components {(segment + 0.5) / hh_cell.SEGMENTS} (segment {index}))"
                for drive in model["drives"]:
                    synapse = arbor.synapse("expsyn", {"tau": drive["tau_ms"], "e": drive["reversal_mV"]})
                    decor.place(middle, synapse, str(len(self._synapses)))
                    self._synapses.append((Drive.of(drive), summed_rate_per_ms(drive, area_um2)))
        decor.paint("(all)", arbor.density("hh"))
        detector = arbor.threshold_detector(model["trigger"]["spike_mV"] * units.mV)
        decor.place("(on-components 0.5 (segment 0))", detector, "trigger")
        policy = arbor.cv_policy_fixed_per_branch(hh_cell.SEGMENTS)
        self._cable_cell = arbor.cable_cell(tree, decor, discretization=policy)
        self._properties = arbor.neuron_cable_properties()
        self._properties.unset_ion("ca")
        self._properties.set_property(
            Vm=hh_cell.START_MV * units.mV,
            rL=hh_cell.R_A_OHM_CM * units.Ohm * units.cm,
            tempK=(273.15 + hh_cell.CELSIUS) * units.Kelvin,
        )

    def num_cells(self) -> int:
        return self._copies

    def cell_kind(self, gid: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, gid: int) -> Any:
        return self._cable_cell

    def event_generators(self, gid: int) -> list[Any]:
        return [
            poisson_generator(str(index), drive, per_ms, self._dt_ms, gid * len(self._synapses) + index)
            for index, (drive, per_ms) in enumerate(self._synapses)
        ]

    def global_properties(self, kind: Any) -> Any:
        return self._properties

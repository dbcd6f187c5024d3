"""What both of Arbor's recipes start from."""

import arbor
from arbor import units

from benchmarks.contestants.compartments import R_A_OHM_CM


def passive_properties(initial_mV: float) -> arbor.cable_global_properties:
    """Without ions, which Arbor would otherwise track."""
    properties = arbor.cable_global_properties()
    properties.set_property(
        Vm=initial_mV * units.mV,
        cm=0.01 * units.F / units.m2,
        rL=R_A_OHM_CM * units.Ohm * units.cm,
        tempK=300 * units.Kelvin,
    )
    for ion in list(properties.ions):
        properties.unset_ion(ion)
    return properties

"""Feng and Li's two models, as the tests of both need them."""

import numpy as np

import upcross
from upcross.stochastic.engine import Meter
from upcross.stochastic.settings import Settings
from upcross.study.run import engine_for, tracer_for

SLOPE_CELL = {"soma_fraction": 0.1, "g_na_mS_cm2": 35, "g_kdr_mS_cm2": 21}
SLOPE_DRIVE = {"mu_uA_cm2": 0.1, "amplitude_uA_cm2": 1, "period_ms": 200, "rectified": True}


def synapses(inhibition_Hz, weight="weight_mV"):
    return [
        {"count": 100, "rate_Hz": 100, weight: 0.5},
        {"count": 100, "rate_Hz": inhibition_Hz, weight: -0.5},
    ]


def two_compartment(p, drives, **cell):
    """`drives` is a list, or the paper's inhibitory rate."""
    drives = drives if isinstance(drives, list) else synapses(drives)
    return {"cell": {"kind": "two_compartment", "soma_fraction": p} | cell, "drives": drives}


def pinsky_rinzel(drives=(), **cell):
    return {"cell": {"kind": "pinsky_rinzel"} | cell, "drives": list(drives)}


def simulate(model, **settings):
    return upcross.simulate(model, **{"seed": 1, "threads": 1} | settings)


def trace(model, duration_ms, **settings):
    tracer = tracer_for(upcross.load(model), Settings(**settings))
    return tracer.trace(np.random.SeedSequence(1), duration_ms)


def spikes_from_the_start_ms(model, duration_ms, **settings):
    engine = engine_for(upcross.load(model), Settings(**settings))
    times_ms = engine.run(np.random.SeedSequence(1), 1, duration_ms, Meter()).spikes[0]
    return times_ms[times_ms < duration_ms]


def standard_errors_apart(value, error, wanted, wanted_error=0.0):
    return abs(value - wanted) / np.hypot(error, wanted_error)

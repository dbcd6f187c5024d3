"""Idealised models for tests, as the mappings that a model file would hold."""

from pathlib import Path

from hypothesis import strategies as st

import upcross
from upcross.stochastic.blocks import Shard
from upcross.stochastic.task import Budget, Task

MODELS = Path(__file__).parents[1] / "data" / "models"


def drive(mu=6, sigma=3, tau=5, **more):
    return {"mu_mV": mu, "sigma_mV": sigma, "tau_ms": tau, **more}


def star(*drives, dendrites=1, threshold=10, reset=0, region="soma", at_um=0, **cell):
    return {
        "cell": {"kind": "star", "dendrites": dendrites, "lambda_um": 200, "tau_ms": 10, **cell},
        "drives": list(drives) or [drive()],
        "trigger": {"region": region, "at_um": at_um, "threshold_mV": threshold, "reset_mV": reset},
    }


def cable(*drives, at_um=0, threshold=10, reset=0, **cell):
    return {
        "cell": {"kind": "cable", "length_um": 1000, "lambda_um": 200, "tau_ms": 10, **cell},
        "drives": list(drives) or [drive()],
        "trigger": {"at_um": at_um, "threshold_mV": threshold, "reset_mV": reset},
    }


def three_dendrites():
    r"""
    \ | /
      o     dendrites with lambda = 200 um
      |<-   the trigger, 30 um down an axon with lambda = 150 um
    """
    return star(drive(11), dendrites=3, axon={"lambda_um": 150}, region="axon", at_um=30)


def with_soma():
    return star(drive(12), dendrites=2, axon={"lambda_um": 100}, soma={"rho": 16}, region="axon", at_um=30)


def tree_of(model):
    return upcross.load(model).tree()


def threshold_at(model, distance_sd, reset_sd=-3):
    """The same model, with its threshold and reset set in SDs from the mean."""
    theory = upcross.theory(model)
    levels = {
        "threshold_mV": theory.mean_mV + distance_sd * theory.sd_mV,
        "reset_mV": theory.mean_mV + reset_sd * theory.sd_mV,
    }
    return model | {"trigger": model["trigger"] | levels}


def with_refractory(model, refractory_ms):
    return model | {"trigger": model["trigger"] | {"refractory_ms": refractory_ms}}


def log_uniform(low, high):
    return st.floats(0, 1).map(lambda share: low * (high / low) ** share)


resonances = st.none() | st.fixed_dictionaries(
    {"kappa": log_uniform(0.05, 20), "tau_ms": log_uniform(0.5, 300)}
)
filtered_drives = st.lists(
    st.builds(drive, st.floats(-5, 12), log_uniform(0.1, 10), log_uniform(0.3, 100)), min_size=1, max_size=3
)


@st.composite
def stars(draw):
    axon = draw(st.none() | st.fixed_dictionaries({"radius_ratio": log_uniform(0.03, 2)}))
    region = draw(st.sampled_from(["soma", "dendrite"] + ["axon"] * bool(axon)))
    return star(
        *draw(filtered_drives),
        dendrites=draw(st.integers(1, 6)),
        tau_ms=draw(log_uniform(2, 50)),
        axon=axon,
        soma=draw(st.none() | st.fixed_dictionaries({"rho": log_uniform(0.2, 50)})),
        resonance=draw(resonances),
        region=region,
        at_um=0 if region == "soma" else draw(log_uniform(0.5, 150)),
    )


@st.composite
def cables(draw):
    length_um = draw(log_uniform(10, 5000))
    return cable(
        *draw(filtered_drives),
        length_um=length_um,
        at_um=length_um * draw(st.floats(0, 0.95)),
        resonance=draw(resonances),
        ends=["sealed", draw(st.sampled_from(["sealed", "killed"]))],
    )


def task_of(engine, settings, seed=1, budget=(10, 10)):
    """For a method to run an engine that is already made."""
    return Task(lambda *_: engine, None, settings, Budget(*budget), Shard(seed, 1))

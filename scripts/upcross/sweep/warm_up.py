"""Compile kernels into the cache once, before many jobs would each do so."""

from collections.abc import Callable
from typing import Any

from upcross import api

_STAR: dict[str, Any] = {
    "cell": {"kind": "star", "dendrites": 1, "lambda_um": 200, "tau_ms": 10},
    "drives": [{"mu_mV": 6, "sigma_mV": 3, "tau_ms": 5}],
    "trigger": {"threshold_mV": 10, "reset_mV": 0},
}

WARM_UPS: dict[str, Callable[[], object]] = {
    "evaluate": lambda: api.theory(_STAR),
    "simulate": lambda: api.simulate(_STAR, duration_s=1, seed=0, threads=1),
}

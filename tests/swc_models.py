"""Models on reconstructions, for tests."""

from pathlib import Path
from typing import Any

import numpy as np

from upcross.analytic.moments import moments_at_trigger
from upcross.model.tree import Tree
from upcross.study.loading import load

FILES = Path(__file__).parent / "morphology" / "files"
CLEAN = FILES / "clean.swc"
EXCITATION = {"density_per_um2": 0.5, "rate_Hz": 1, "weight_nS": 0.5, "tau_ms": 3, "reversal_mV": 0}
INHIBITION = {"density_per_um2": 0.1, "rate_Hz": 4, "weight_nS": 0.5, "tau_ms": 10, "reversal_mV": -80}


def swc_model(
    file: Path,
    trigger: dict[str, Any] | None = None,
    excited: tuple[Any, ...] = ("basal", "apical"),
    **cell: Any,
) -> dict[str, Any]:
    membrane = {"c_m_uF_cm2": 1.0, "r_m_ohm_cm2": 20000, "r_a_ohm_cm": 150, "e_leak_mV": -70}
    return {
        "cell": {"kind": "swc", "file": str(file), **membrane, **cell},
        "drives": [{"regions": list(excited), **EXCITATION}, {"regions": ["soma", *excited], **INHIBITION}],
        "trigger": {"threshold_mV": -55, "reset_mV": -75, **(trigger or {})},
    }


def tree_of(file: Path, trigger: dict[str, Any] | None = None, **keys: Any) -> Tree:
    return load(swc_model(file, trigger, **keys)).tree()


def moments_of(file: Path, trigger: dict[str, Any] | None = None, **keys: Any) -> tuple[float, float, float]:
    moments = moments_at_trigger(tree_of(file, trigger, **keys))
    return moments.mean_mV, moments.sd_mV, moments.sd_dvdt_mV_per_ms


def area_um2(tree: Tree) -> float:
    """At 1 uF/cm2."""
    return 100 * float(tree.capacitance_pF.sum())


def write_swc(path: Path, rows: Any) -> Path:
    np.savetxt(path, rows, "%d %d %.17g %.17g %.17g %.17g %d")
    return path

"""The layer 5b cell of Hay et al. (2011), ModelDB 139653, and the drives that it is measured under."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

HOC_FILES = ("L5PCbiophys3.hoc", "L5PCtemplate.hoc")


def missing_files(folder: Path) -> list[str]:
    return [name for name in ("mod", "cell1.asc", *HOC_FILES) if not any(folder.rglob(name))]


def load_cell(folder: Path, scratch: Path) -> Any:
    """Compile a copy of the model's folder in `scratch`, and return the initialised cell."""
    import neuron

    copy = shutil.copytree(folder, scratch / "hay", copy_function=shutil.copyfile)
    copy.chmod(0o700)
    compiler = Path(sys.executable).with_name("nrnivmodl")
    subprocess.run([compiler, "mod"], cwd=copy, check=True, capture_output=True)
    neuron.load_mechanisms(str(copy))
    for name in ("stdrun.hoc", "import3d.hoc", *(str(next(copy.rglob(each))) for each in HOC_FILES)):
        neuron.h.load_file(name)
    cell = neuron.h.L5PCtemplate(str(next(copy.rglob("cell1.asc"))))
    neuron.h.finitialize(-75)
    return cell


def drives(excitation_Hz: float, inhibition_Hz: float, weight_nS: float) -> list[dict[str, Any]]:
    both = {"regions": ["all"], "weight_nS": weight_nS}
    return [
        both | {"density_per_um2": 0.5, "rate_Hz": excitation_Hz, "tau_ms": 3, "reversal_mV": 0},
        both | {"density_per_um2": 0.1, "rate_Hz": inhibition_Hz, "tau_ms": 10, "reversal_mV": -80},
    ]

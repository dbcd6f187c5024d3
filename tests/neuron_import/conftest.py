import fcntl
import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from namespaces import unavailable


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    if not (shutil.which("c++") and shutil.which("make")):
        unavailable("needs make and a C++ compiler")
    import neuron

    # The processes of one run share the folder above their own.
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "mechanisms"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            shutil.copytree(Path(__file__).with_name("mechanisms"), folder / "mod", dirs_exist_ok=True)
            command = [Path(sys.executable).with_name("nrnivmodl"), "-incflags", "-O0", "mod"]
            run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            assert run.returncode == 0, run.stdout + run.stderr
            (folder / "done").touch()
    neuron.load_mechanisms(str(folder))
    return neuron.h


@pytest.fixture
def h(compiled):
    """NEURON, whose settings are put back for the other tests of this process."""
    h, cvode = compiled, compiled.CVode()
    before = h.celsius, h.dt, cvode.atol(), cvode.maxstep()
    gc.collect()
    h.celsius, h.dt = 30, 0.025
    yield h
    for section in list(h.allsec()):
        h.delete_section(sec=section)
    gc.collect()
    h.ParallelContext().nthread(1)
    h.celsius, h.dt = before[:2]
    cvode.atol(before[2])
    cvode.maxstep(before[3])
    cvode.active(0)

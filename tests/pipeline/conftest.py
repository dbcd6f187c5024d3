import shutil
from pathlib import Path

import pytest
import yaml

from upcross.support.imports import PACKAGE
from upcross.sweep.working_copy import make_working_copy
from working_folders import REPOSITORY, STAR, Folder, environment

STUDIES = {
    "star": {"model": "star.yaml", "grid": {"drives.0.mu_mV": [7, 8, 9]}, "points_per_job": 2},
    "cell": {
        "model": "data/models/pyramidal.yaml",
        "cases": [{"label": "$\\oops_{$ 5"}, {"label": "_b; $(c)", "drives.0.rate_Hz": 2}],
        "measure": ["theory"],
    },
}


@pytest.fixture
def empty(tmp_path: Path) -> Folder:
    """A working copy in which nothing is built."""
    make_working_copy(tmp_path / "work")
    return Folder(tmp_path / "work")


@pytest.fixture(scope="session")
def _snapshot(tmp_path_factory: pytest.TempPathFactory) -> tuple[Folder, Path]:
    parent = tmp_path_factory.mktemp("built")
    path = parent / "études d'été"
    make_working_copy(path)
    shutil.copytree(PACKAGE, path / "scripts/upcross")
    shutil.copy(REPOSITORY / "tests/morphology/files/clean.swc", path / "data/models/synthetic_pyramidal.swc")
    (path / "star.yaml").write_text(yaml.safe_dump(STAR))
    cache = str(parent / "cache")
    folder = Folder(path, environment(PYTHONPATH=str(path / "scripts"), UPCROSS_CACHE=cache))
    folder.edit("data/models/pyramidal.yaml", "region: axon, at_um: 25", "region: soma")
    folder.configure(STUDIES)
    folder.run()
    return folder, Path(shutil.copytree(path, parent / "snapshot"))


@pytest.fixture
def built(_snapshot: tuple[Folder, Path]) -> Folder:
    """STUDIES, just built on two cores, with a copy of the package that a test may edit."""
    folder, snapshot = _snapshot
    # Always at the same path, since Snakemake records where the sources were.
    shutil.rmtree(folder.path)
    shutil.copytree(snapshot, folder.path)
    return folder

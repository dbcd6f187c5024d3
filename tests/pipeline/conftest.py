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
    shutil.copy(REPOSITORY / "tests/morphology/files/clean.swc", path / "data/models/synthetic_pyramidal.swc")
    (path / "star.yaml").write_text(yaml.safe_dump(STAR))
    folder = Folder(path)
    folder.edit("data/models/pyramidal.yaml", "region: axon, at_um: 25", "region: soma")
    folder.configure(STUDIES)
    folder.run()
    return folder, Path(shutil.copytree(path, parent / "snapshot"))


@pytest.fixture
def built(_snapshot: tuple[Folder, Path]) -> Folder:
    """STUDIES, just built on two cores."""
    folder, snapshot = _snapshot
    shutil.rmtree(folder.path)
    shutil.copytree(snapshot, folder.path)
    return folder


@pytest.fixture
def editable(built: Folder) -> Folder:
    """The same, with a copy of the package in scripts/."""
    shutil.copytree(PACKAGE, built.path / "scripts/upcross")
    cache = str(built.path / "cache")
    return Folder(built.path, environment(PYTHONPATH=str(built.path / "scripts"), UPCROSS_CACHE=cache))

"""Clusters and Pythons that are not at hand, played by shell scripts."""

import shutil
import subprocess
import sys

import pytest

from upcross.errors import InputError
from upcross.sweep.slurm import check_status_queries
from working_folders import REPOSITORY


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    (tmp_path / "which").symlink_to(shutil.which("which"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("SBATCH_CLUSTERS", raising=False)

    def make(age_s, sacct):
        script(tmp_path / "scontrol", "exit 1" if age_s is None else f"echo 'MinJobAge = {age_s} sec'")
        if sacct != "absent":
            script(tmp_path / "sacct", f"exit {int(sacct == 'fails')}")

    return make


@pytest.mark.parametrize(
    ("age_s", "sacct", "wanted", "resources", "query"),
    [
        (300, "works", "squeue", {"slurm_extra": "--comment=a-M"}, "squeue"),
        (300, "works", "sacct", {}, "sacct"),
        (300, "fails", "sacct", {}, "squeue"),
        (300, "works", "squeue", {"clusters": "other"}, "sacct"),
        (300, "works", "squeue", {"slurm_cluster": "other"}, "sacct"),
        (300, "works", "squeue", {"slurm_extra": "'-M other'"}, "sacct"),
        (60, "works", "squeue", {}, "sacct"),
        (None, "works", "squeue", {}, "sacct"),
        (None, "absent", "squeue", {}, "squeue"),
        (0, "absent", "squeue", {}, "squeue"),
    ],
)
def test_the_query_that_works_is_chosen(cluster, age_s, sacct, wanted, resources, query):
    cluster(age_s, sacct)
    assert check_status_queries(40, wanted, [{}, resources]) == query


@pytest.mark.parametrize(
    ("age_s", "sacct", "resources", "cause"),
    [
        (None, "fails", {}, "gives no MinJobAge"),
        (0, "fails", {}, r"MinJobAge \(0 s\)"),
        (60, "absent", {}, r"MinJobAge \(60 s\)"),
        (300, "fails", {"cluster": "other"}, "another cluster"),
    ],
)
def test_a_cluster_on_which_no_query_works_is_refused(cluster, age_s, sacct, resources, cause):
    cluster(age_s, sacct)
    with pytest.raises(InputError, match=f"{cause}.*would wait for ever"):
        check_status_queries(40, "squeue", [resources])


def python(path, minor):
    """Tells its version, and makes a .venv of itself in which pip does nothing."""
    return script(
        path,
        f"""case "$1 $2" in
        -c*) exec "{sys.executable}" -c "import sys; sys.version_info = (3, {minor}, 1); $2";;
        "-m venv") [ "$3" = --clear ] && rm -rf .venv; mkdir -p .venv/bin
            cp "$0" .venv/bin/python; cp "$0" .venv/bin/pip;;
        esac""",
    )


@pytest.fixture
def make(tmp_path):
    shutil.copy(REPOSITORY / "Makefile", tmp_path)
    for name in ("requirements.lock", "pyproject.toml"):
        (tmp_path / name).touch()

    def install(minor):
        python(tmp_path / f"python3.{minor}", minor)
        command = ["make", "install", f"PYTHON=./python3.{minor}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return install


@pytest.mark.parametrize("minor", [10, 14])
def test_make_refuses_a_python_that_the_lock_does_not_serve(make, tmp_path, minor):
    refused = make(minor)
    assert refused.returncode
    assert "3.11, 3.12 or 3.13" in refused.stderr
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize(("earlier", "asked", "used"), [(14, 13, 13), (10, 11, 11), (12, 14, 12)])
def test_make_keeps_a_venv_only_if_the_lock_serves_it(make, tmp_path, earlier, asked, used):
    for name in ("python", "pip"):
        python(tmp_path / ".venv/bin" / name, earlier)
    assert make(asked).returncode == 0
    assert f"(3, {used}, 1)" in (tmp_path / ".venv/bin/python").read_text()

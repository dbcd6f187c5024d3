"""Install outside the checkout, into an environment that borrows only the dependencies from this one."""

import shutil
import subprocess
import sys
import sysconfig
from dataclasses import replace
from pathlib import Path

import pytest

from namespaces import namespace
from working_folders import REPOSITORY, Folder, environment

pytestmark = pytest.mark.pipeline

SOURCES = ["pyproject.toml", "README.md", "LICENSE", "Snakefile", "config.yaml", "environment.yml"]
FOLDERS = ["scripts", "workflow", "profiles", "data/models"]
PIP = ["-m", "pip", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]


@pytest.fixture
def env(tmp_path):
    return environment(PYTHONPATH="", UPCROSS_CACHE=str(tmp_path / "cache"))


@pytest.fixture
def checkout(tmp_path):
    path = tmp_path / "checkout"
    for name in FOLDERS:
        shutil.copytree(REPOSITORY / name, path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in SOURCES:
        shutil.copy(REPOSITORY / name, path)
    (path / "figures").mkdir()
    shutil.copy(REPOSITORY / "figures/README.md", path / "figures")
    return path


def install(requirement, venv, env):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    (packages,) = venv.glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    command = [venv / "bin/python", *PIP, "install", "--ignore-installed", *OFFLINE, requirement]
    subprocess.run(command, env=env, check=True)


def working_copy(venv, path, env):
    subprocess.run([venv / "bin/upcross", "init", path], env=env, check=True)
    return Folder(path, env, [str(venv / "bin/python"), "-m", "snakemake"])


def build_a_study(folder):
    folder.configure({"mine": {"model": "data/models/star.yaml", "measure": ["theory"]}})
    assert (folder.path / "figures/README.md").exists()
    folder.run()
    assert set(folder.results()) == {"data/tables/mine.parquet", "figures/studies/mine.png"}
    assert folder.table("mine")["upcrossing_rate_Hz"].item() > 0


def test_a_wheel_builds_from_a_read_only_installation_with_spaces_in_its_path(checkout, tmp_path, env):
    subprocess.run([sys.executable, *PIP, "wheel", *OFFLINE, "-w", tmp_path, checkout], env=env, check=True)
    shutil.rmtree(checkout)
    venv = tmp_path / "où tout est"
    install(next(tmp_path.glob("upcross-*.whl")), venv, env)
    subprocess.run(["chmod", "-R", "a-w", venv], check=True)
    try:
        # Nor is there anywhere to keep compiled code.
        folder = working_copy(venv, tmp_path / "work", env | {"UPCROSS_CACHE": str(venv / "cache")})
        with namespace() as space:
            program = [*space.enter, "env", f"--chdir={folder.path}", *folder.program]
            build_a_study(replace(folder, program=program))
        assert not (venv / "cache").exists()
    finally:
        subprocess.run(["chmod", "-R", "u+w", venv], check=True)


def test_an_installation_from_git_plans_a_papers_figure(checkout, tmp_path, env):
    git = ["git", "-C", checkout, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "All"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    venv = tmp_path / "venv"
    install(f"git+{checkout.as_uri()}", venv, env)
    shutil.rmtree(checkout)
    folder = working_copy(venv, tmp_path / "work", env)
    where = [venv / "bin/python", "-c", "import upcross; print(upcross.__file__)"]
    assert Path(subprocess.check_output(where, env=env, text=True)).is_relative_to(venv)
    assert folder.planned("figures/gowers2020/fig1.png")["paper_figure"] == 1

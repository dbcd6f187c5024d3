"""The files that repeat what pyproject.toml says stay in step with it."""

import tomllib
from importlib.metadata import requires

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import upcross
from working_folders import REPOSITORY


def read(name):
    return (REPOSITORY / name).read_text(encoding="utf-8")


def applies(requirement):
    return not requirement.marker or requirement.marker.evaluate({"extra": ""})


def lock(name):
    return [Requirement(line) for line in read(name).splitlines() if not line.startswith("#")]


PYPROJECT = tomllib.loads(read("pyproject.toml"))
PROJECT = PYPROJECT["project"]


def test_the_conda_environment_lists_the_same_requirements_from_conda_forge_alone():
    environment = yaml.safe_load(read("environment.yml"))
    *conda, pip = environment["dependencies"]
    wanted = [f"python{PROJECT['requires-python']},<3.14", "pip", "immutables", *PROJECT["dependencies"]]
    assert sorted(each.replace("-base", "") for each in conda + pip["pip"]) == sorted(wanted)
    assert environment["channels"] == ["conda-forge", "nodefaults"]


def test_the_tests_run_on_the_versions_that_build_and_building_needs_no_test_tool():
    building = lock("requirements.lock")
    assert set(building) < set(lock("requirements-test.lock"))
    assert not {line.name for line in building} & {"hypothesis", "mypy", "neuron", "pytest", "ruff"}


def test_the_manual_pins_its_tools_and_changes_no_version_that_the_others_pin():
    manual, testing = lock("requirements-docs.lock"), lock("requirements-test.lock")
    assert all([each.operator for each in line.specifier] == ["=="] and not line.url for line in manual)
    pins = {line.name: line.specifier for line in manual if applies(line)}
    for wanted in map(Requirement, PROJECT["optional-dependencies"]["docs"]):
        assert next(iter(pins[wanted.name])).version in wanted.specifier
    assert all(pins.get(line.name, line.specifier) == line.specifier for line in testing if applies(line))
    assert "sphinx" not in {line.name for line in testing}


@pytest.mark.parametrize(
    ("file", "tools"),
    [
        ("requirements.lock", PYPROJECT["dependency-groups"]["build"]),
        ("requirements-test.lock", PROJECT["optional-dependencies"]["test"]),
    ],
)
def test_a_lock_pins_every_requirement_and_all_that_those_need(file, tools):
    lines = lock(file)
    assert all([each.operator for each in line.specifier] == ["=="] and not line.url for line in lines)
    pins = {
        canonicalize_name(line.name): next(iter(line.specifier)).version for line in lines if applies(line)
    }
    waiting, reached = PROJECT["dependencies"] + tools, set()
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        if applies(requirement):
            assert name in pins, f"{requirement} is not in the lock: run make lock"
            assert pins[name] in requirement.specifier, f"the lock does not meet {requirement}: run make lock"
            if name not in reached:
                reached.add(name)
                waiting += requires(name) or []


def test_the_citation_names_this_version_and_the_four_papers():
    citation = yaml.safe_load(read("CITATION.cff"))
    assert citation["version"] == upcross.__version__
    first_authors = [paper["authors"][0]["family-names"] for paper in citation["references"]]
    assert first_authors == ["Gowers", "Gowers", "Wan", "Feng"]

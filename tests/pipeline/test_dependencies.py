"""The files that repeat what pyproject.toml says stay in step with it."""

import tomllib
from importlib.metadata import requires

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import upcross
from working_folders import REPOSITORY


def read(name):
    return (REPOSITORY / name).read_text(encoding="utf-8")


def applies(requirement):
    return not requirement.marker or requirement.marker.evaluate({"extra": ""})


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]
LOCK = [Requirement(line) for line in read("requirements.lock").splitlines() if not line.startswith("#")]


def test_the_conda_environment_lists_the_same_requirements():
    *conda, pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    wanted = [f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]]
    assert sorted(conda + pip["pip"]) == sorted(wanted)


def test_the_lock_pins_every_requirement_and_all_that_those_need():
    assert all([each.operator for each in line.specifier] == ["=="] and not line.url for line in LOCK)
    pins = {
        canonicalize_name(line.name): next(iter(line.specifier)).version for line in LOCK if applies(line)
    }
    waiting, reached = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"], set()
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

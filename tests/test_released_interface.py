"""The names, arguments, flags and columns of commit 79ad227 stay. Run as a script, this prints today's."""

import inspect
import json
from pathlib import Path

import typer

import upcross
from upcross.cli import app

STORED = Path(__file__).parent / "stored"
MODELS = STORED / "working_copy1/data/models"


def arguments(function):
    """Each with its default, and with its position if it may be given by that."""
    for index, each in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if each.kind == each.KEYWORD_ONLY else index
        yield f"{place}: {each.replace(annotation=each.empty)}"


def interface():
    found = {"names": upcross.__all__}
    for name in upcross.__all__:
        if inspect.isfunction(value := getattr(upcross, name)):
            found[f"arguments of {name}"] = list(arguments(value))
    group = typer.main.get_command(app)
    for name, command in {"upcross": group, **group.commands}.items():
        found[f"flags of {name}"] = [flag for each in command.params for flag in each.opts]
    for name in ("star", "pyramidal", "two_compartment"):
        path = MODELS / f"{name}.yaml"
        results = {"theory": upcross.theory(path), "simulate": upcross.simulate(path, duration_s=1, seed=1)}
        for verb, result in results.items():
            found[f"keys of {verb}, {name}"] = list(result.to_dict())
            found[f"attributes of {verb}"] = [each for each in dir(result) if not each.startswith("_")]
        if name != "two_compartment":
            found[f"columns of rate_map, {name}"] = list(upcross.rate_map(path))
            found[f"columns of spectrum, {name}"] = list(upcross.spectrum(path))
    return found


def test_nothing_released_is_lost():
    released, today = json.loads((STORED / "interface1.json").read_text(encoding="utf-8")), interface()
    assert not [
        (part, each) for part in released for each in released[part] if each not in today.get(part, ())
    ]


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))

"""The names, arguments, flags and columns of every release stay. Run as a script, this prints today's.

The stored interface is that of commit 8b90533, which holds all of 79ad227's.
"""

import inspect
import json
from pathlib import Path

import typer

import upcross
from upcross.cli import app

STORED = Path(__file__).parent / "stored"
MODELS = Path(__file__).parents[1] / "data/models"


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
    for name in upcross.plot.__all__:
        found[f"arguments of plot.{name}"] = list(arguments(getattr(upcross.plot, name)))
    star = MODELS / "star.yaml"
    found["keys of response"] = list(upcross.response(star, frequencies_Hz=[1]).to_dict())
    found["keys of describe"] = list(upcross.describe(star).to_dict())
    found["keys of solve"] = list(upcross.solve(star, "drives.0.mu_mV", "mean_mV", 5).to_dict())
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
    released, today = json.loads((STORED / "interface.json").read_text(encoding="utf-8")), interface()
    assert not [
        (part, each) for part in released for each in released[part] if each not in today.get(part, ())
    ]


if __name__ == "__main__":
    print(json.dumps(interface(), indent=1))

"""The public functions' arguments, each described once, for `help` and the manual."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

# Where the default is None, the text says what that stands for.
ARGUMENTS = {
    "model": "The path of a model file, a mapping with the same keys, or what `load` returned.",
    "set": "Changes by dotted key, in that key's unit, such as `{'drives.0.rate_Hz': 2}`. Default: none.",
    "precision": "The relative standard error of the rate to aim for, as a fraction. Default: 0.02.",
    "duration_s": "The time to simulate over all trials, in s. Default: as long as `precision` needs.",
    "seed": "A whole number that repeats a run exactly. Default: one is drawn, and reported.",
    "threads": "How many threads to use, which does not change the result. Default: all cores.",
    "engine": "`modal` steps a few modes, and `grid` compartments. Default: the first that can do the task.",
    "membrane": "`full` steps the channels whole, and `linear` linearises them. `auto` is `full` for a model "
    "with `spike_mV` or `nmda`.",
    "method": "`direct` counts spikes; `conditioned` and `ensemble` reach rare ones; `auto` is the cheapest.",
    "dt_ms": "The time step, in ms. Default: chosen from the model.",
    "dx_um": "The length of a compartment, in um. Default: chosen from the model.",
    "synapses": "`poisson` draws every synaptic event, and `gaussian` noise of the same mean and spectrum.",
    "min_spikes": "Run long enough to expect this many spikes. Default: as many as `precision` needs.",
    "max_duration_s": "The most time to simulate for a low rate, in s. Default: set by a budget of CPU time.",
    "burst_gap_ms": "Spikes closer than this, in ms, are one burst. Default: bursts are not measured.",
    "progress": "Called as `progress(done, total)` while the run goes. Default: nothing is called.",
    "settings": "Other settings of `simulate`, such as `dt_ms`, with its units and defaults.",
    "ax": "The matplotlib axes to draw on. Default: those of a new figure.",
}


def with_arguments(function: Function) -> Function:
    """Complete a docstring with a `:param:` line for every argument, in order, and its default.

    The docstring's own `:param name:` fields take the place of those in `ARGUMENTS`.
    """
    text, prompt, example = inspect.cleandoc(function.__doc__ or "").partition(">>>")
    prose, *fields = text.split(":param ")
    own = dict(" ".join(field.split()).split(": ", 1) for field in fields)
    lines = []
    for name, parameter in inspect.signature(function).parameters.items():
        default = (
            "" if parameter.default in (None, parameter.empty) else f" Default: `{parameter.default!r}`."
        )
        lines.append(f":param {name}: {(ARGUMENTS | own).get(name, '')}{default}")
    function.__doc__ = "\n\n".join([prose.strip(), "\n".join(lines), prompt + example])
    return function

"""The NMODL that NEURON and Arbor run, and its compilation.

One mechanism holds a compartment's leak and an Ornstein-Uhlenbeck current for each drive, which is
quicker than a mechanism for each. Both simulators update the currents exactly.
"""

import hashlib
import math
import os
import subprocess
import sysconfig
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from benchmarks.contestants.compartments import DT_MS

NAME = "driven"

_NEURON = """
NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i RANGE g, e, {kicks}, {states} RANDOM rng THREADSAFE }}
PARAMETER {{ g e {kick_list} }}
ASSIGNED {{ v i {state_list} }}
INITIAL {{ {zeros} }}
BEFORE BREAKPOINT {{
{updates}
}}
BREAKPOINT {{ i = g*(v - e) - {total} }}
"""
_NEURON_UPDATE = "s{n} = {retention!r}*s{n} + kick{n}*random_normal(rng)"

_ARBOR = """
NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i RANGE g, e, {kicks} }}
PARAMETER {{ g e {kick_list} }}
STATE {{ {state_list} }}
WHITE_NOISE {{ {noise_list} }}
INITIAL {{ {zeros} }}
BREAKPOINT {{
SOLVE drives METHOD stochastic
i = g*(v - e) - {total}
}}
DERIVATIVE drives {{
{updates}
}}
"""
# With these coefficients, Arbor's Euler-Maruyama step is the exact one.
_ARBOR_UPDATE = "s{n}' = -{decay!r}*s{n} + {per_root_dt!r}*kick{n}*W{n}"

_RECIPES = {
    "neuron": (_NEURON, _NEURON_UPDATE, ["nrnivmodl", "."]),
    "arbor": (_ARBOR, _ARBOR_UPDATE, ["arbor-build-catalogue", NAME, "."]),
}


def kicks(sds: Sequence[float], taus_ms: Sequence[float]) -> dict[str, float]:
    """The parameters that give the currents these SDs."""
    return {
        f"kick{n}": sd * math.sqrt(-math.expm1(-2 * DT_MS / tau_ms))
        for n, (sd, tau_ms) in enumerate(zip(sds, taus_ms, strict=True))
    }


def compiled(simulator: str, taus_ms: Sequence[float], cache: Path) -> Path:
    """The folder of the compiled mechanism. Raises OSError or CalledProcessError without the tools."""
    template, update, command = _RECIPES[simulator]
    source = _source(template, update, taus_ms)
    folder = cache / f"{simulator}-{hashlib.sha256((version(simulator) + source).encode()).hexdigest()[:12]}"
    if not (folder / "done").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{NAME}.mod").write_text(source)
        # The tools are in this environment, which need not be activated.
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
        with (folder / "build.log").open("w") as log:
            subprocess.run(
                command, cwd=folder, env=os.environ | {"PATH": path}, stdout=log, stderr=log, check=True
            )
        (folder / "done").touch()
    return folder


def _source(template: str, update: str, taus_ms: Sequence[float]) -> str:
    def each(pattern: str, separator: str) -> str:
        lines = []
        for n, tau_ms in enumerate(taus_ms):
            retention = math.exp(-DT_MS / tau_ms)
            lines.append(
                pattern.format(
                    n=n, retention=retention, decay=(1 - retention) / DT_MS, per_root_dt=DT_MS**-0.5
                )
            )
        return separator.join(lines)

    return template.format(
        name=NAME,
        kicks=each("kick{n}", ", "),
        kick_list=each("kick{n}", " "),
        states=each("s{n}", ", "),
        state_list=each("s{n}", " "),
        noise_list=each("W{n}", " "),
        zeros=each("s{n} = 0", "\n"),
        total=each("s{n}", " - "),
        updates=each(update, "\n"),
    )

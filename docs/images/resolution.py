"""Draw resolution.png: how rates depend on the compartment length and the time step. Takes a few minutes."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import upcross
from upcross.plots.marks import line_key, marker_key, simulated
from upcross.plots.style import COLOURS, GREY, figure_legend, panels, save

HERE = Path(__file__).parent
THREE_DENDRITES = {
    "cell": {"kind": "star", "dendrites": 3, "lambda_um": 200, "tau_ms": 10, "axon": {"lambda_um": 150}},
    "drives": [{"mu_mV": 11, "sigma_mV": 3, "tau_ms": 5}],
    "trigger": {"region": "axon", "at_um": 30, "threshold_mV": 10, "reset_mV": 0},
}
ONE_DENDRITE = HERE.parents[1] / "data/models/one_dendrite.yaml"
RATES = (("upcrossing_rate_Hz", "upcrossing_rate_se_Hz"), ("rate_Hz", "rate_se_Hz"))


def table_of(model: dict | Path, duration_s: float, settings: list[dict]) -> pd.DataFrame:
    return pd.DataFrame(
        upcross.simulate(model, duration_s=duration_s, seed=1, **each).to_dict() for each in settings
    )


def draw(by_dx: pd.DataFrame, on_grid: pd.DataFrame, by_dt: pd.DataFrame) -> Figure:
    figure, (space, time) = panels(1, 2, (3.8, 3.3))
    for (value, error), colour in zip(RATES, COLOURS, strict=False):
        simulated(space, by_dx["dx_um"], by_dx[value], by_dx[error], colour)
        simulated(space, on_grid["dx_um"], on_grid[value], on_grid[error], colour, "x", markersize=6)
        simulated(time, by_dt["dt_ms"], by_dt[value], by_dt[error], colour)
    for axes, model in ((space, THREE_DENDRITES), (time, ONE_DENDRITE)):
        axes.axhline(upcross.theory(model).upcrossing_rate_Hz, color=COLOURS[0])
    space.set(
        xlabel="Compartment length (µm)",
        ylabel="Rate (Hz)",
        title="Three dendrites, axonal trigger",
        xlim=(0, 21),
    )
    time.set(xlabel="Time step (ms)", ylabel="Rate (Hz)", title="One dendrite", xscale="log")
    keys = [
        line_key("Rice's formula", COLOURS[0]),
        marker_key("upcrossings", COLOURS[0]),
        marker_key("spikes", COLOURS[1]),
    ]
    figure_legend(figure, [*keys, marker_key("grid engine", GREY, "x")])
    return figure


if __name__ == "__main__":
    tables = (
        # Each of these lengths puts the centre of a compartment on the trigger.
        table_of(THREE_DENDRITES, 500_000, [{"dx_um": 60 / odd} for odd in (3, 5, 7, 15, 31)]),
        table_of(THREE_DENDRITES, 1500, [{"engine": "grid"}]),
        table_of(ONE_DENDRITE, 500_000, [{"dt_ms": dt_ms} for dt_ms in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)]),
    )
    for table in tables:
        print(table[["engine", "dx_um", "dt_ms", *RATES[0], *RATES[1], "gamma"]].to_string(index=False))
    save(lambda: draw(*tables), [HERE / "resolution.png"])

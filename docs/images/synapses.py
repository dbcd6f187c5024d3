"""Draw synapses.png: Poisson conductances against the Gaussian theory. Takes a few minutes."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

import upcross
from upcross.plots.marks import line_key, marker_key, simulated
from upcross.plots.style import COLOURS, figure_legend, panels, save

HERE = Path(__file__).parent
WEIGHTS_NS = (0.125, 0.25, 0.5, 1, 2, 4, 8, 16)
DISTANCE_SD = 2.5


def measure(weight_nS: float) -> dict[str, float]:
    """Synapses grow stronger and rarer together, which keeps the mean conductance."""
    model = upcross.load(HERE.parents[1] / "data/models/pyramidal.yaml").model_dump(mode="json")
    for drive in model["drives"]:
        drive |= {"weight_nS": weight_nS, "rate_Hz": drive["rate_Hz"] * drive["weight_nS"] / weight_nS}
    free = upcross.theory(model)
    model["trigger"]["threshold_mV"] = free.mean_mV + DISTANCE_SD * free.sd_mV
    theory = upcross.theory(model).to_dict()
    poisson = upcross.simulate(model, synapses="poisson", dt_ms=0.1, duration_s=300, seed=1).to_dict()
    return {"weight_nS": weight_nS, **poisson, **{f"theory_{key}": value for key, value in theory.items()}}


def draw(table: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 3, (3.1, 3))
    for each, (value, error, label) in zip(
        axes,
        (
            ("mean_mV", "mean_se_mV", "Mean (mV)"),
            ("sd_mV", "sd_se_mV", "Standard deviation (mV)"),
            ("upcrossing_rate_Hz", "upcrossing_rate_se_Hz", f"Upcrossings at {DISTANCE_SD} SD (Hz)"),
        ),
        strict=True,
    ):
        each.plot(table["weight_nS"], table[f"theory_{value}"], color=COLOURS[0])
        simulated(each, table["weight_nS"], table[value], table[error], COLOURS[1])
        each.set(xscale="log", xlabel="Synaptic weight (nS)", ylabel=label)
        each.set_xticks(WEIGHTS_NS[::2], [f"{weight:g}" for weight in WEIGHTS_NS[::2]])
        each.minorticks_off()
    keys = [
        line_key("Gaussian theory", COLOURS[0]),
        marker_key("Poisson conductances, simulated", COLOURS[1]),
    ]
    figure_legend(figure, keys)
    return figure


if __name__ == "__main__":
    results = pd.DataFrame(map(measure, WEIGHTS_NS))
    print(results.filter(regex="weight|mean_mV|sd_mV|^(theory_)?upcrossing_rate").to_string(index=False))
    save(lambda: draw(results), [HERE / "synapses.png"])

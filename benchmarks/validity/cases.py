"""A drawn cell under events of several kinds, and with channels of several kinds."""

from pathlib import Path
from typing import Any

Keys = dict[str, Any]
_EXCITATION = {"regions": ["basal"], "density_per_um2": 0.5, "tau_ms": 3, "reversal_mV": 0}
_INHIBITION = {"regions": ["soma", "basal"], "density_per_um2": 0.2, "tau_ms": 10, "reversal_mV": -80}


def draw_cell(path: Path) -> Path:
    """A soma of radius 20 um, with two dendrites of 300 um by 2 um, and four of 300 um by 0.6 um."""
    rows = ["1 1 0 0 0 20 -1"]
    for index, radius_um in enumerate([1, 1, 0.3, 0.3, 0.3, 0.3]):
        first = 2 + 2 * index
        rows += [f"{first} 3 20 {index} 0 {radius_um} 1", f"{first + 1} 3 320 {index} 0 {radius_um} {first}"]
    path.write_text("\n".join(rows) + "\n")
    return path


def _model(file: Path, drives: list[Keys], **cell: Any) -> Keys:
    membrane = {"c_m_uF_cm2": 1.0, "r_m_ohm_cm2": 20000, "r_a_ohm_cm": 150, "e_leak_mV": -70}
    return {
        "cell": {"kind": "swc", "file": str(file), **membrane, **cell},
        "drives": drives,
        "trigger": {"region": "soma", "threshold_mV": -40, "reset_mV": -90},
    }


def _sized(drive: Keys, weight_nS: float, **keys: Any) -> Keys:
    """Events grow stronger and rarer together, which keeps the mean conductance."""
    return drive | {"weight_nS": weight_nS, "rate_Hz": 0.4 / weight_nS} | keys


def event_cases(file: Path) -> dict[str, Keys]:
    drives = {
        f"both, {weight_nS:g} nS": [_sized(_EXCITATION, weight_nS), _sized(_INHIBITION, weight_nS)]
        for weight_nS in (0.1, 0.4, 1, 3, 8)
    } | {
        "both, 1 nS, `weight_cv` 1": [_sized(each, 1, weight_cv=1) for each in (_EXCITATION, _INHIBITION)],
        "excitation, 0.4 nS": [_sized(_EXCITATION, 0.4)],
        "excitation at the soma, 2 nS": [_sized(_EXCITATION, 2, regions=["soma"], rate_Hz=0.04)],
        "excitation 0.1 nS, inhibition 2 nS": [_sized(_EXCITATION, 0.1), _sized(_INHIBITION, 2)],
    }
    return {name: _model(file, each) for name, each in drives.items()}


def fluctuation_cases(file: Path) -> dict[str, Keys]:
    """Gaussian conductances: a dynamic clamp at the soma, and small events with a shared rate."""

    def clamp(excitation_nS: float, inhibition_nS: float) -> list[Keys]:
        return [
            {"mean_nS": 6, "sd_nS": excitation_nS, "tau_ms": 3, "reversal_mV": 0},
            {"mean_nS": 28, "sd_nS": inhibition_nS, "tau_ms": 10, "reversal_mV": -80},
        ]

    def shared(excitation_Hz: float, inhibition_Hz: float) -> list[Keys]:
        return [
            _sized(drive, 0.1, shared={"sd_Hz": sd_Hz, "tau_ms": 20})
            for drive, sd_Hz in ((_EXCITATION, excitation_Hz), (_INHIBITION, inhibition_Hz))
        ]

    drives = {f"`sd_nS` {e:g} and {i:g}": clamp(e, i) for e, i in ((1, 2), (2, 4), (3, 0), (0, 4), (1.5, 10))}
    drives |= {
        f"`sd_Hz` {e:g} and {i:g}": shared(e, i) for e, i in ((0.4, 0), (1.2, 0), (0, 1.2), (1.2, 1.2))
    }
    return {name: _model(file, each) for name, each in drives.items()}


def _channel(g_S_cm2: float, reversal_mV: float, steady: str, tau_ms: float, region: str) -> Keys:
    gates = [{"steady": f"1 / (1 + exp({steady}))", "tau_ms": tau_ms}]
    return {"regions": [region], "g_S_cm2": g_S_cm2, "reversal_mV": reversal_mV, "gates": gates}


def membrane_cases(file: Path) -> dict[str, Keys]:
    """Under a noisy current, so that only the membrane is not linear."""
    channels = {
        "h, 50 ms": (_channel(3e-4, -30, "(v_mV + 78) / 8", 50, "all"), (20, 80)),
        "potassium, 2 ms": (_channel(1e-3, -90, "-(v_mV + 45) / 6", 2, "soma"), (15, 30, 60)),
        "potassium, 100 ms": (_channel(1e-3, -90, "-(v_mV + 45) / 6", 100, "soma"), (30, 60)),
        "sodium, 0.5 ms": (_channel(3e-5, 50, "-(v_mV + 50) / 5", 0.5, "soma"), (10, 25)),
    }
    return {
        f"{name}, {sd_pA} pA": _model(
            file, [{"mean_pA": 30, "sd_pA": sd_pA, "tau_ms": 5}], channels=[channel]
        )
        for name, (channel, sds_pA) in channels.items()
        for sd_pA in sds_pA
    }

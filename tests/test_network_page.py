"""The how-to page's network, against a simulated cell and against its loop followed in time."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import upcross
from test_docs import ROOT, blocks


def growth(f_Hz, loop, delay_ms, step_ms=0.25, count=4096):
    """Kick the rate, feed it back through the loop's impulse response, and compare late with early."""
    f_even = np.fft.rfftfreq(count, step_ms / 1000)
    kernel = np.fft.irfft(np.where(f_even < f_Hz[-1], CubicSpline(f_Hz, loop)(f_even), 0))
    # Cutting off the high frequencies spreads the response's start a step or two back in time.
    kernel = np.roll(kernel, round(delay_ms / step_ms))[1:400]
    rate = np.zeros(1600)
    rate[len(kernel)] = 1
    for now in range(len(kernel) + 1, len(rate)):
        rate[now] = kernel[::-1] @ rate[now - len(kernel) : now]
    return abs(rate[-200:]).max() / abs(rate[400:600]).max()


def test_the_network_has_the_rate_and_the_stability_that_its_page_says(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    page, names = ROOT / "docs/how-to/network.md", {}
    exec(*blocks(page, "python"), names)
    printed, cell, rate_Hz, loop = capsys.readouterr().out, names["cell"], names["rate_Hz"], names["loop"]
    assert f"It prints {printed.split(',')[0]}," in page.read_text(encoding="utf-8")
    assert "1 ms: stable\n2 ms: unstable" in printed

    counted = upcross.simulate(cell, precision=0.05, seed=1, set=names["inputs"](rate_Hz))
    assert abs(counted.upcrossing_rate_Hz - rate_Hz) < 4 * counted.upcrossing_rate_se_Hz
    slope = (names["surplus_Hz"](rate_Hz + 1e-3) - names["surplus_Hz"](rate_Hz - 1e-3)) / 2e-3
    assert loop[0] - 1 == pytest.approx(slope, 3e-3)
    assert growth(names["f_Hz"], loop, 1) < 0.1
    assert growth(names["f_Hz"], loop, 2) > 10

"""The benchmark's baseline simulates the right process. Nothing is timed here."""

import numpy as np
import pytest
from scipy import stats

import upcross
from benchmarks.contestants.paper_scheme import PaperScheme
from benchmarks.contestants.ziggurat import fill_normals, new_state
from benchmarks.workloads import ONE_DENDRITE, ONE_DENDRITE_RATE_HZ, STAR


def test_the_papers_scheme_gives_the_converged_rate():
    rate = PaperScheme(upcross.load(ONE_DENDRITE)).run(200).rate_Hz
    assert rate.se < 0.05 * ONE_DENDRITE_RATE_HZ
    assert rate.value == pytest.approx(ONE_DENDRITE_RATE_HZ, abs=3 * rate.se)


def test_the_papers_scheme_gives_the_moments_in_an_axon():
    free, theory = PaperScheme(upcross.load(STAR)).free(30), upcross.theory(STAR)
    # The 20 um grid has a small bias of its own.
    assert free.mean_mV.value == pytest.approx(theory.mean_mV, rel=0.01)
    assert free.sd_mV.value == pytest.approx(theory.sd_mV, rel=0.05)


def test_the_ziggurat_is_normal_into_its_tails():
    normals = np.empty(4_000_000)
    fill_normals(new_state(1), normals)
    edges = np.concatenate([[-np.inf], np.linspace(-4.2, 4.2, 85), [np.inf]])
    expected = len(normals) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 1e-3

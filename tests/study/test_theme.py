"""The theme is seaborn's, and using it leaves the caller's settings alone."""

import subprocess
import sys

import matplotlib as mpl
import seaborn as sns

from cells import MODELS
from upcross.plots import style
from working_folders import environment


def test_the_theme_and_the_colours_are_seaborns():
    with style.theme():
        ours = dict(mpl.rcParams)
    with sns.axes_style("ticks"), sns.plotting_context("paper"), mpl.rc_context(style._RC):
        assert {key for key, value in mpl.rcParams.items() if value != ours[key]} == {"image.cmap"}
    assert sorted(style.COLOURS) == sorted(sns.color_palette("colorblind"))
    assert style.ordered_colours(7) == list(sns.color_palette("viridis", 7))


def test_the_first_plot_leaves_a_notebook_showing_figures(tmp_path):
    # As the inline backend does, this one turns on interactive mode when it is loaded.
    (tmp_path / "like_inline.py").write_text(
        "import matplotlib\n"
        "from matplotlib.backends.backend_agg import FigureCanvas\n"
        "matplotlib.interactive(True)\n"
    )
    program = (
        "import sys, matplotlib, upcross\n"
        "upcross.plot.spectrum(upcross.spectrum(sys.argv[1]))\n"
        "print(matplotlib.is_interactive())"
    )
    command = [sys.executable, "-c", program, MODELS / "one_dendrite.yaml"]
    shown = subprocess.check_output(command, cwd=tmp_path, env=environment(MPLBACKEND="module://like_inline"))
    assert shown.split() == [b"True"]

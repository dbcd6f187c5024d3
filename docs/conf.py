"""The manual's Sphinx settings. `make docs` builds it."""

import sys
from pathlib import Path

import upcross

sys.path.insert(0, str(Path(__file__).parent))

project = "upcross"
release = upcross.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx-mathjax-offline", "generated"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# Or a flag such as --set would get a dash.
smartquotes = False

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300

# Docstrings mark code with single backticks.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"

html_theme = "furo"
html_title = f"upcross {release}"
html_show_copyright = False
# Summaries are fetched, which a browser refuses when the site is opened from a file.
html_show_search_summary = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

"""Run the scripts in a paper's folder: from tables to figures and checked claims."""

from pathlib import Path

# For earlier working copies: see `upcross.released`.
__path__.append(str(Path(__file__).parents[1] / "released" / "papers"))

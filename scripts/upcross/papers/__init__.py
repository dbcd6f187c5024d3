"""From tables to figures and checked claims. Nothing here computes physics."""

from pathlib import Path

# For earlier working copies: see `upcross.released`.
__path__.append(str(Path(__file__).parents[1] / "released" / "papers"))

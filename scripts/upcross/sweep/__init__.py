"""The pipeline's side: config, studies, jobs, resources and guards."""

from pathlib import Path

# For earlier working copies: see `upcross.released`.
__path__.append(str(Path(__file__).parents[1] / "released" / "sweep"))

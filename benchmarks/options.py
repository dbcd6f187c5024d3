"""What every part of the benchmark is told, and where its files are."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODELS = ROOT / "data" / "models"
RESULTS = ROOT / "benchmarks" / "results"
# Contestants take turns, and the best of each counts, since other work on a machine only slows them.
REPEATS = 3


@dataclass(frozen=True)
class Options:
    swc: Path | None
    scale: float
    """Multiplies the length of every simulation."""
    neuron_model: Path | None = None
    """A script whose `build()` returns a NEURON cell's soma."""

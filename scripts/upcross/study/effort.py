"""What the effort levels mean."""

from typing import NamedTuple

from upcross.study.schema import Effort


class Level(NamedTuple):
    precision: float
    patience_cpu_s: float
    """Roughly what one point may cost on the modal engine, before its rate is left less precise."""
    points_per_job: int
    shards: int

    @property
    def patience(self) -> float:
        """As a share of what a command would spend."""
        return self.patience_cpu_s / 15


LEVELS: dict[Effort, Level] = {
    "quick": Level(0.1, 0.1, 256, 1),
    "standard": Level(0.02, 1.0, 96, 1),
    "publication": Level(0.005, 100.0, 24, 4),
}

"""What the effort levels mean, and who takes which part of a simulation."""

from typing import Literal, NamedTuple

from upcross.study.kinds import MODAL

Effort = Literal["quick", "standard", "publication"]
# Of a study, in the pipeline and in `scan`.
DEFAULT_SEED = 2020


class Level(NamedTuple):
    """What one level of effort aims at, and how its work is cut into jobs."""

    precision: float
    patience_cpu_s: float
    """Roughly what one point may cost on the modal engine, before its rate is left less precise."""
    points_per_job: int
    shards: int

    @property
    def patience(self) -> float:
        """The point's budget of CPU time, as a multiple of a single command's."""
        return self.patience_cpu_s / MODAL.patience_cpu_s


LEVELS: dict[Effort, Level] = {
    "quick": Level(0.1, 0.1, 256, 1),
    "standard": Level(0.02, 1.0, 96, 1),
    "publication": Level(0.005, 100.0, 24, 4),
}


class Sampling(NamedTuple):
    """Which random numbers a run draws, how much it may spend, and which shard of it is done here."""

    seed: int = 0
    effort: Effort | None = None
    """None is a command's, whose patience follows the precision that it is asked for."""
    shard: int = 0
    shards: int = 1
    threads: int = 1
    patience: float | None = None
    """Without an effort: the share of a command's usual budget, where one command makes several runs."""

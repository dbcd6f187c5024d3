"""Cut a sweep into jobs that are named by their contents."""

import hashlib
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from upcross.study.dotted import looked_up
from upcross.study.effort import Effort, Sampling
from upcross.study.kinds import NOTHING, Can, EngineEntry, choose_engine
from upcross.study.measures import Stage, has_many_rows
from upcross.study.measuring import calibrates
from upcross.study.points import Changes, Point, Sweep, identity


@dataclass(frozen=True)
class Job:
    stage: Stage
    batch: Sweep
    measures: Sequence[str]
    file_digests: Sequence[str]
    """Of the morphologies that the batch reads, so that editing one renames its jobs."""
    effort: Effort = "standard"
    seed: int = 0
    shard: int = 0
    shards: int = 1

    @property
    def name(self) -> str:
        batch = vars(self.batch) | {"axes": [sorted(map(identity, axis)) for axis in self.batch.axes]}
        return hashlib.sha256(identity(vars(self) | {"batch": batch}).encode()).hexdigest()[:20]

    @property
    def stages_run(self) -> tuple[Stage, ...]:
        """The stages whose code it runs. For `upcross.released`."""
        return ("evaluate", "simulate") if self.simulates else ("evaluate",)

    @property
    def simulates(self) -> bool:
        """Solving for a simulated rate simulates, even in a job of the theory."""
        return self.stage == "simulate" or calibrates(self.batch)

    @property
    def first_point(self) -> Point:
        """It stands for the batch in estimates of what the job will need."""
        return self.batch.point(next(iter(self.batch)))

    @property
    def engine(self) -> EngineEntry:
        """That of the first point."""
        point = self.first_point
        return choose_engine(
            point.model, point.settings, Can.TRACE if has_many_rows(self.measures) else NOTHING
        )

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.seed, self.effort, self.shard, self.shards)


def by_cell_file(sweep: Sweep) -> Iterator[Sweep]:
    """Split a sweep so that each part reads one `cell.file`, or none."""
    parts = []
    for axis in sweep.axes:
        by_file = defaultdict(list)
        for changes in axis:
            sets_it = changes.keys() & {"cell", "cell.file"}
            by_file[looked_up(sweep.document(changes), "cell.file") if sets_it else None].append(changes)
        parts.append(by_file.values())
    return (replace(sweep, axes=list(axes)) for axes in itertools.product(*parts))


def batches(sweep: Sweep, capacity: int) -> Iterator[Sweep]:
    """Boxes of at most `capacity` points.

    A box that is too large is halved along each axis in turn, by one bit of its values' hashes. No
    value's box depends on its position, so a new value changes only the boxes that it falls into.
    """
    hashed = [[(_hash(changes), changes) for changes in axis] for axis in sweep.axes]
    waiting = [(hashed, 0)]
    while waiting:
        axes, depth = waiting.pop()
        box = replace(sweep, axes=[[changes for _, changes in axis] for axis in axes])
        if len(box) <= capacity:
            yield box
            continue
        bit, index = divmod(depth, len(axes))
        for side in (0, 1):
            if half := [entry for entry in axes[index] if entry[0] >> bit & 1 == side]:
                waiting.append(([*axes[:index], half, *axes[index + 1 :]], depth + 1))


def _hash(changes: Changes) -> int:
    return int.from_bytes(hashlib.blake2b(identity(changes).encode(), digest_size=16).digest())

"""A synthetic, pyramidal-like cell for examples, tests and benchmarks. No real neuron was traced."""

import random
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from upcross.support.arrays import Floats

MIN_POINTS = 30
_SOMA_UM = 9.0
# For each kind of branch: SWC type, shortest and longest length, and the radius that it thins towards.
_KINDS = {
    "hillock": (2, 25, 25, 0.45),
    "axon": (2, 70, 120, 0.2),
    "collateral": (2, 70, 150, 0.15),
    "trunk": (4, 40, 60, 0.7),
    "oblique": (4, 45, 100, 0.25),
    "tuft": (4, 45, 95, 0.25),
    "basal": (3, 30, 75, 0.25),
}


@dataclass(frozen=True)
class _Branch:
    parent: int
    type: int
    start: Floats
    chord: Floats
    bends: Floats
    radii: tuple[float, float]

    def at(self, share: Floats) -> Floats:
        """Rows of x, y, z and radius, on a curve that does not depend on how finely it is sampled."""
        waves = np.sin(np.pi * np.outer(share, np.arange(1, len(self.bends) + 1)))
        xyz = self.start + np.outer(share, self.chord) + waves @ self.bends
        return np.column_stack([xyz, np.interp(share, [0, 1], self.radii)])


def pyramidal_swc(points: int = 2000, seed: int = 1) -> str:
    """The text of an SWC file with exactly so many points, which sample the same cell for one seed.

    Below about 500 points, the outer branches are left off.
    """
    if points < MIN_POINTS:
        raise ValueError(f"a synthetic cell needs at least {MIN_POINTS} points")
    branches = list(islice(_grow(random.Random(seed)), points // 3))
    spare = points - 1 - len(branches) - sum(branch.parent < 0 for branch in branches)
    reach = np.cumsum([np.linalg.norm(branch.chord) for branch in branches])
    counts = 1 + np.diff(np.round(spare * reach / reach[-1]), prepend=0).astype(int)

    rows = [f"1 1 0 0 0 {_SOMA_UM:g} -1"]
    last_ids: list[int] = []
    for branch, count in zip(branches, counts, strict=True):
        parent_id = last_ids[branch.parent] if branch.parent >= 0 else 1
        for x, y, z, radius in branch.at(np.linspace(0, 1, count + 1)[int(branch.parent >= 0) :]).tolist():
            rows.append(f"{len(rows) + 1} {branch.type} {x:.3f} {y:.3f} {z:.3f} {radius:.3f} {parent_id}")
            parent_id = len(rows)
        last_ids.append(parent_id)
    header = [
        "# SYNTHETIC pyramidal-like cell: generated, not traced from a real neuron.",
        f"# benchmarks.synthetic.pyramidal_swc(points={points}, seed={seed})",
        "# id type x_um y_um z_um radius_um parent",
    ]
    return "\n".join(header + rows) + "\n"


def _grow(rng: random.Random) -> Iterator[_Branch]:
    """Breadth first. Python's generator, unlike numpy's, promises the same stream in every version."""

    def direction(degrees: float, tilt: float) -> Floats:
        angle = np.radians(degrees)
        return np.array([np.sin(angle) * np.cos(tilt), np.cos(angle) * np.cos(tilt), np.sin(tilt)])

    # Headings are in degrees from the apical direction.
    stems = [("trunk", 0.0, 2.2), ("hillock", 180.0, 0.9)]
    stems += [("basal", side * angle, 0.85) for angle in (80.0, 115.0, 150.0) for side in (-1, 1)]
    waiting = deque(
        (-1, kind, 0, _SOMA_UM * direction(heading, 0), heading, radius) for kind, heading, radius in stems
    )
    index = 0
    while waiting:
        parent, kind, order, start, heading, radius = waiting.popleft()
        swc_type, shortest, longest, thinnest = _KINDS[kind]
        length = rng.uniform(shortest, longest)
        straight = kind in ("trunk", "hillock", "axon")
        chord = length * direction(heading, rng.uniform(-1, 1) * (0.05 if straight else 0.5))
        bends = np.array([[rng.uniform(-1, 1) / wave for _ in "xyz"] for wave in range(1, 6)])
        end_radius = thinnest + (radius - thinnest) * {"trunk": 0.8, "hillock": 0}.get(kind, 0.5)
        sway = length * (0.025 if straight else 0.06)
        yield _Branch(parent, swc_type, start, chord, sway * bends, (radius, end_radius))
        for child, child_order, child_heading, thinning in _children(rng, kind, order, heading):
            # A side branch narrows within its first piece, as in a traced cell.
            child_radius = max(end_radius * thinning, _KINDS[child][3])
            waiting.append((index, child, child_order, start + chord, child_heading, child_radius))
        index += 1


def _children(
    rng: random.Random, kind: str, order: int, heading: float
) -> list[tuple[str, int, float, float]]:
    """The kind, order, heading and relative radius of the branches that leave a branch's end."""
    side = (-1) ** order
    if kind == "hillock":
        return [("axon", 0, heading, 1)]
    if kind == "axon":
        onward = [("axon", order + 1, 180 + rng.uniform(-8, 8), 1.0)]
        return [*onward, ("collateral", 0, side * rng.uniform(110, 135), 0.7)] if order < 2 else []
    if kind == "trunk" and order < 9:
        onward = [("trunk", order + 1, rng.uniform(-6, 6), 1.0)]
        return [*onward, ("oblique", 0, side * rng.uniform(55, 80), 0.35)] if order < 7 else onward
    if kind == "trunk":
        return [("tuft", 0, turn * rng.uniform(30, 45), 0.8) for turn in (-1, 1)]
    forking = {"basal": (1, 0.9, 0.4), "tuft": (1, 1, 0.5), "oblique": (0.8, 0.2)}.get(kind, ())
    if order >= len(forking) or rng.random() > forking[order]:
        return []
    return [(kind, order + 1, heading + turn * rng.uniform(10, 28), 0.85) for turn in (-1, 1)]

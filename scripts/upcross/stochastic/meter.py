"""Count an engine's work as it goes, and stop it on request."""

import math
from dataclasses import dataclass, field

import numpy as np

from upcross.support.arrays import Bools


class Stopped(Exception):
    """The block has used its allowance, or the run was interrupted."""


@dataclass
class Meter:
    """For one block. Costs come from counts and never from a clock, so that runs repeat exactly."""

    interrupted: Bools = field(default_factory=lambda: np.zeros(1, bool))
    """Shared by all blocks of a run. An array, so that a kernel can watch it too."""
    allowance_s: float = math.inf
    cost_s: float = 0.0
    """Roughly, CPU seconds."""
    simulated_ms: float = 0.0
    """Summed over trials, burn-in included."""
    events: int = 0
    """Spikes and upcrossings, which the block holds in memory."""

    def charge(self, cost_s: float, simulated_ms: float, events: int) -> None:
        """Engines call this at least a few times a second."""
        self.cost_s += cost_s
        self.simulated_ms += simulated_ms
        self.events += events
        if self.interrupted[0] or self.cost_s > self.allowance_s:
            raise Stopped

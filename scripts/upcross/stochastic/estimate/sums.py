"""The layout of a tally. It stands apart from the kernels, so that collecting need not load numba."""

from enum import IntEnum


class Sum(IntEnum):
    """What is counted in each trial. The tally is the sum of the outer products of these vectors."""

    ONE = 0
    SPIKES = 1
    UPCROSSINGS = 2
    PAIRS = 3
    INTERVALS = 4
    INTERVAL_MS = 5
    INTERVAL_MS2 = 6
    PAUSES = 7
    PAUSE_MS = 8
    VOLTAGE = 9
    VOLTAGE2 = 10
    INVERSE_INTERVALS = 11
    # Conditioned paths fill these two, and weight their pairs and intervals as they do the score.
    SCORE = 12
    STRAYS = 13
    # The spikes of a trial's second half, less those of its first.
    TREND = 14

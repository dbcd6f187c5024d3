"""The conditioned method: score short paths round an upcrossing. `estimate/scores` has the formula."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from upcross.model.tree import Tree
from upcross.stochastic.blocks import Share, in_order
from upcross.stochastic.estimate.path_summary import ALLOWED_STRAYS, stray_share
from upcross.stochastic.estimate.run import Crossings, Run, estimate
from upcross.stochastic.estimate.scores import score_paths
from upcross.stochastic.estimate.run import Sum
from upcross.stochastic.estimate.tally import empty_tally
from upcross.stochastic.engine import Meter
from upcross.stochastic.modal.engine import ModalEngine, modes_of, one_blas_thread
from upcross.stochastic.modal.paths import AFTER, BEFORE, Paths
from upcross.stochastic.modal.window import window_ms
from upcross.stochastic.schedule import COUNTED_SHARE, SAFETY, Budget
from upcross.stochastic.settings import Settings
from upcross.stochastic.vector.lanes import LANES
from upcross.support.arrays import Floats

# Nearer than this, earlier resets have not faded when the next spike comes.
NEAREST_SD = 1.5
# Further than this, float32 cannot resolve a crossing. The score has all but settled by then.
FURTHEST_SD = 100.0
_PILOT_BLOCKS = 4
# Scores are skewed, and their error bars are honest only from about a thousand.
_FEWEST_BLOCKS = 16
_WINDOW_DOUBLINGS = 2
# Of a path's normals, which a block holds at once.
_MOST_ROWS = 1_000_000
# Relative, with a margin. Where it cannot show in the rate, the theory need not be compiled.
_MODES_SD_ERROR = 2e-4
# For the choice of a method, before any path is run.
_TYPICAL_SCORE_SD = 0.35
_BLOCK_OVERHEAD_CPU_S = 7e-4


class Unsuitable(Exception):
    """Why the conditioned method cannot give this cell's rate."""


@dataclass(frozen=True)
class ConditionedRunner:
    tree: Tree
    settings: Settings
    budget: Budget
    share: Share
    exact_sd_mV: Callable[[], float]
    """At z SDs, an error e in the SD moves the rate by e z^2: far out, the modes' own is not good enough."""

    def run(self) -> Run | None:
        """None where the method was left open and a direct run is cheaper."""
        with one_blas_thread():
            modes = modes_of(self.tree, self.settings.dx_um)
            (sd_mV, sd_dvdt), gap_mV = modes.rough_sds, self.tree.threshold_mV - modes.mean_mV
            if not sd_mV > 1e-100:
                raise Unsuitable("no noise reaches the trigger")
            if gap_mV < NEAREST_SD * sd_mV:
                raise Unsuitable(
                    f"earlier resets have not faded with the threshold under {NEAREST_SD:g} SD above the mean"
                )
            # Paths beyond reach are made with more noise.
            boost = max(gap_mV / sd_mV / FURTHEST_SD, 1)
            level = gap_mV / sd_mV / boost
            engine = ModalEngine(_louder(self.tree, boost), self.settings, level)
            if engine.modes.is_lost_in_rounding():
                raise Unsuitable("the input is attenuated too much on its way to the trigger")
            is_smooth = not any(colour.is_white for colour in modes.noises)
            if is_smooth and engine.dt_ms > sd_mV / sd_dvdt / level and not self.settings.dt_ms:
                raise Unsuitable("a crossing is too brief beside the membrane's time constant")
            log_rice_Hz = math.log(1000 / (2 * math.pi) * sd_dvdt / sd_mV) - level**2 / 2
            length_ms = window_ms(engine.modes, engine.dt_ms, self.tree.reset_mV, level, log_rice_Hz)
            length_ms += self.tree.refractory_ms
            if self.settings.method == "auto" and self._is_dearer(engine, length_ms, log_rice_Hz):
                return None
            paths, blocks, is_cut_short = self._plan(engine, length_ms)

        tally = sum((each for each, _ in self.share.own(self._scorer(paths, 0), blocks)), empty_tally())
        # Coarse compartments, and white noise on the trigger's own point, have no SD but the mesh's.
        would_show = _MODES_SD_ERROR * (gap_mV / sd_mV) ** 2 > self.settings.aim / 10
        exact_mV = self.exact_sd_mV() if would_show and not self.settings.dx_um else math.inf
        distance_sd = gap_mV / (exact_mV if exact_mV < math.inf else modes.sd_mV)
        # Beyond reach, Rice's exponent carries the rate the rest of the way.
        log_rate_Hz = paths.log_rate_Hz(distance_sd / boost) - distance_sd**2 * (1 - boost**-2) / 2
        direct_s = self.settings.max_duration_s or COUNTED_SHARE * self.budget.counted_cpu_s * engine.speed
        return Run(
            tally=_quieter(tally, boost),
            trial_ms=paths.length_ms,
            precision=self.settings.aim,
            is_cut_short=is_cut_short,
            has_bursts=False,
            has_spike_times=False,
            engine=engine.name,
            dt_ms=engine.dt_ms,
            dx_um=engine.dx_um,
            seed=self.share.seed,
            notes=engine.notes + (_BEYOND_REACH,) * (boost > 1),
            crossings=Crossings(log_rate_Hz, paths.window_ms, direct_s / 8),
            centre_mV=engine.centre_mV,
        )

    def _is_dearer(self, engine: ModalEngine, length_ms: float, log_rice_Hz: float) -> bool:
        paths = max(SAFETY * (_TYPICAL_SCORE_SD / self.settings.aim) ** 2, _FEWEST_BLOCKS * LANES)
        # A path's first part runs twice: once free, for the mean and SD.
        path_s = (2 * BEFORE + AFTER) * length_ms / 1000 + engine.speed * _BLOCK_OVERHEAD_CPU_S / LANES
        spikes = max(SAFETY / self.settings.aim**2, 16 * LANES)
        return math.log(paths * path_s) > math.log(spikes) - log_rice_Hz

    def _plan(self, engine: ModalEngine, length_ms: float) -> tuple[Paths, int, bool]:
        """The paths, the number of blocks, and whether the limit stood in the way. The pilot is discarded."""
        settings, sizes = self.settings, engine.stride.sizes
        for stage in range(1, _WINDOW_DOUBLINGS + 2):
            if BEFORE * length_ms / (sizes.samples * engine.dt_ms) * sizes.normals > _MOST_ROWS:
                raise Unsuitable(
                    f"the cell remembers a spike for {length_ms:.3g} ms, which is too many steps"
                )
            paths = Paths(engine, length_ms)
            tried = list(in_order(self._scorer(paths, stage), range(_PILOT_BLOCKS), self.share.threads))
            pilot = sum((tally for tally, _ in tried), empty_tally())
            if not pilot[Sum.ONE, Sum.SCORE]:
                raise Unsuitable("its crossings are lost in rounding")
            if stray_share(pilot) <= ALLOWED_STRAYS * settings.aim:
                break
            length_ms *= 2
        else:
            raise Unsuitable(
                "spikes come long after any upcrossing, as when one reset sets off the next spike"
            )

        spread = estimate(pilot, lambda means: np.log(means[Sum.SCORE]))[1] or 0
        wanted = max(
            _FEWEST_BLOCKS,
            _PILOT_BLOCKS * SAFETY * (spread / settings.aim) ** 2,
            # The error bar's own floor, of half a path in all.
            1 / settings.aim / LANES,
            _PILOT_BLOCKS * SAFETY * (settings.min_spikes or 0) / pilot[Sum.ONE, Sum.SPIKES],
        )
        block_cpu_s = max(meter.cost_s for _, meter in tried) + _BLOCK_OVERHEAD_CPU_S
        most = max(self.budget.counted_cpu_s / block_cpu_s, _FEWEST_BLOCKS)
        if settings.max_duration_s:
            most = 1000 * settings.max_duration_s / (LANES * paths.length_ms)
            if most < 1:
                raise Unsuitable("max_duration_s is too short for its paths")
        return paths, min(math.ceil(wanted), int(most)), bool(wanted > most)

    def _scorer(self, paths: Paths, stage: int) -> Callable[[int, Meter], tuple[Floats, Meter]]:
        def score(number: int, meter: Meter) -> tuple[Floats, Meter]:
            block = paths.run(self.share.seeds(stage, number), meter)
            return score_paths(block, paths.crossing_ms, paths.window_ms), meter

        return score


_BEYOND_REACH = (
    f"The threshold is over {FURTHEST_SD:g} SD above the mean. Gamma and the ratio to Rice's rate are those "
    f"at {FURTHEST_SD:g} SD, so the rate is within a few percent, and not within its standard error."
)


def _louder(tree: Tree, boost: float) -> Tree:
    if boost == 1:
        return tree
    return replace(tree, noises=tuple(each.times(boost) for each in tree.noises))


def _quieter(tally: Floats, boost: float) -> Floats:
    """Undo `_louder` in the voltage's sums."""
    scale = np.ones(len(Sum))
    scale[[Sum.VOLTAGE, Sum.VOLTAGE2]] = 1 / boost, boost**-2
    return tally * np.outer(scale, scale)

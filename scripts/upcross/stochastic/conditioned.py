"""The conditioned method: score short paths round an upcrossing. `estimate/scores` has the formula."""

import math
from dataclasses import dataclass, replace

import numpy as np

from upcross.model.tree import Tree
from upcross.stochastic.engine import Meter
from upcross.stochastic.estimate.path_summary import ALLOWED_STRAYS, stray_share
from upcross.stochastic.estimate.run import Crossings, Run, Sum, estimate
from upcross.stochastic.estimate.scores import score_paths
from upcross.stochastic.modal.engine import ModalEngine, modes_of, one_blas_thread
from upcross.stochastic.modal.paths import AFTER, BEFORE, Paths, window_ms
from upcross.stochastic.task import SAFETY, Pace, Task, Unsuitable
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


@dataclass(frozen=True)
class ScoredPaths:
    """The plan of a conditioned run: so many blocks of LANES paths."""

    paths: Paths
    blocks: int
    block_ms = math.inf

    def run_block(self, seed: np.random.SeedSequence, number: int, meter: Meter) -> Floats:
        return score_paths(self.paths.run(seed, meter), self.paths.crossing_ms, self.paths.window_ms)


def score_crossings(task: Task) -> Run:
    """Run the conditioned method. Raises `Unsuitable` where it is not valid, or under `auto` dearer."""
    tree, settings = task.dynamics, task.settings
    with one_blas_thread():
        modes = modes_of(tree, settings.dx_um)
        (sd_mV, sd_dvdt), gap_mV = modes.rough_sds, tree.threshold_mV - modes.mean_mV
        if not sd_mV > 1e-100:
            raise Unsuitable("no noise reaches the trigger")
        if gap_mV < NEAREST_SD * sd_mV:
            raise Unsuitable(
                f"earlier resets have not faded with the threshold under {NEAREST_SD:g} SD above the mean"
            )
        # Paths beyond reach are made with more noise.
        boost = max(gap_mV / sd_mV / FURTHEST_SD, 1)
        level = gap_mV / sd_mV / boost
        engine = ModalEngine(_louder(tree, boost), settings, level)
        if engine.modes.is_lost_in_rounding():
            raise Unsuitable("the input is attenuated too much on its way to the trigger")
        is_smooth = not any(colour.is_white for colour in modes.noises)
        if is_smooth and engine.dt_ms > sd_mV / sd_dvdt / level and not settings.dt_ms:
            raise Unsuitable("a crossing is too brief beside the membrane's time constant")
        log_rice_Hz = math.log(1000 / (2 * math.pi) * sd_dvdt / sd_mV) - level**2 / 2
        memory_ms = window_ms(engine.modes, engine.dt_ms, tree.reset_mV, level, log_rice_Hz)
        memory_ms += tree.refractory_ms
        if settings.method == "auto" and _is_dearer(engine, settings.aim, memory_ms, log_rice_Hz):
            raise Unsuitable
        plan, is_cut_short = _schedule(task, engine, memory_ms)
    # At z SDs, an error e in the SD moves the rate by e z^2: far out, the modes' own is not good enough.
    # Coarse compartments, and white noise on the trigger's own point, have no SD but the mesh's.
    would_show = _MODES_SD_ERROR * (gap_mV / sd_mV) ** 2 > settings.aim / 10
    exact_mV = task.theory_sd_mV() if task.theory_sd_mV and would_show and not settings.dx_um else math.inf
    distance_sd = gap_mV / (exact_mV if exact_mV < math.inf else modes.sd_mV)
    # Beyond reach, Rice's exponent carries the rate the rest of the way.
    log_rate_Hz = plan.paths.log_rate_Hz(distance_sd / boost) - distance_sd**2 * (1 - boost**-2) / 2
    direct_s = task.limit_ms(Pace(1e-3 / engine.speed)) / 1000
    crossings = Crossings(log_rate_Hz, plan.paths.window_ms, direct_s / 8)
    run = task.run(
        plan,
        engine,
        trial_ms=plan.paths.length_ms,
        is_cut_short=is_cut_short,
        crossings=crossings,
        method="conditioned",
    )
    if boost == 1:
        return run
    return replace(run, tally=_quieter(run.tally, boost), notes=(*run.notes, _BEYOND_REACH))


def _is_dearer(engine: ModalEngine, aim: float, memory_ms: float, log_rice_Hz: float) -> bool:
    """Tell whether scoring paths would take longer than counting spikes, for a relative error of `aim`."""
    paths = max(SAFETY * (_TYPICAL_SCORE_SD / aim) ** 2, _FEWEST_BLOCKS * LANES)
    # A path's first part runs twice: once free, for the mean and SD.
    path_s = (2 * BEFORE + AFTER) * memory_ms / 1000 + engine.speed * _BLOCK_OVERHEAD_CPU_S / LANES
    spikes = max(SAFETY / aim**2, 16 * LANES)
    return math.log(paths * path_s) > math.log(spikes) - log_rice_Hz


def _schedule(task: Task, engine: ModalEngine, memory_ms: float) -> tuple[ScoredPaths, bool]:
    """Return the paths to run, and whether the limit stands in the way of the precision."""
    settings, sizes = task.settings, engine.stride.sizes

    def pilot_paths(window_ms: float) -> ScoredPaths:
        if BEFORE * window_ms / (sizes.samples * engine.dt_ms) * sizes.normals > _MOST_ROWS:
            raise Unsuitable(f"the cell remembers a spike for {window_ms:.3g} ms, which is too many steps")
        return ScoredPaths(Paths(engine, window_ms), _PILOT_BLOCKS)

    wider_ms = (memory_ms * 2**doublings for doublings in range(1, _WINDOW_DOUBLINGS + 1))

    def widen(_: ScoredPaths, tally: Floats, __: Pace) -> ScoredPaths | None:
        if not tally[Sum.ONE, Sum.SCORE]:
            raise Unsuitable("its crossings are lost in rounding")
        if stray_share(tally) <= ALLOWED_STRAYS * settings.aim:
            return None
        if window_ms := next(wider_ms, None):
            return pilot_paths(window_ms)
        raise Unsuitable("spikes come long after any upcrossing, as when one reset sets off the next spike")

    plan, pilot, pace = task.pilot(pilot_paths(memory_ms), widen)
    spread = estimate(pilot, lambda means: np.log(means[Sum.SCORE]))[1] or 0
    wanted = max(
        _FEWEST_BLOCKS,
        _PILOT_BLOCKS * SAFETY * (spread / settings.aim) ** 2,
        # The error bar's own floor, of half a path in all.
        1 / settings.aim / LANES,
        _PILOT_BLOCKS * SAFETY * (settings.min_spikes or 0) / pilot[Sum.ONE, Sum.SPIKES],
    )
    block_cpu_s = (
        pace.cost_s * LANES * (plan.paths.crossing_ms + plan.paths.length_ms) + _BLOCK_OVERHEAD_CPU_S
    )
    most = max(task.budget.counted_cpu_s / block_cpu_s, _FEWEST_BLOCKS)
    if settings.max_duration_s:
        most = 1000 * settings.max_duration_s / (LANES * plan.paths.length_ms)
        if most < 1:
            raise Unsuitable("max_duration_s is too short for its paths")
    return replace(plan, blocks=min(math.ceil(wanted), int(most))), bool(wanted > most)


_BEYOND_REACH = (
    f"The threshold is over {FURTHEST_SD:g} SD above the mean. Gamma and the ratio to Rice's rate are those "
    f"at {FURTHEST_SD:g} SD, so the rate is within a few percent, and not within its standard error."
)


def _louder(tree: Tree, boost: float) -> Tree:
    """Return the same cell with the SD of every drive multiplied by `boost`."""
    return tree if boost == 1 else replace(tree, noises=tuple(each.scaled(boost) for each in tree.noises))


def _quieter(tally: Floats, boost: float) -> Floats:
    """Undo `_louder` in the voltage's sums."""
    scale = np.ones(len(Sum))
    scale[[Sum.VOLTAGE, Sum.VOLTAGE2]] = 1 / boost, boost**-2
    return tally * np.outer(scale, scale)

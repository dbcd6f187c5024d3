"""The conditioned method, with the one number that it takes from the theory."""

from upcross.model.tree import Tree
from upcross.stochastic.blocks import Share
from upcross.stochastic.conditioned import ConditionedRunner, Unsuitable
from upcross.stochastic.estimate.run import Run
from upcross.stochastic.schedule import Budget
from upcross.stochastic.settings import Settings


def run_conditioned(tree: Tree, settings: Settings, budget: Budget, share: Share) -> Run | str | None:
    """Or why the method is not valid; or None, where a direct run is cheaper."""

    def exact_sd_mV() -> float:
        # Imported late: a direct run needs none of its kernels.
        from upcross.analytic.moments import moments_at_trigger

        return moments_at_trigger(tree).sd_mV

    try:
        return ConditionedRunner(tree, settings, budget, share, exact_sd_mV).run()
    except Unsuitable as reason:
        return str(reason)

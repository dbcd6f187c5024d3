"""What our documentation says of our own figures."""

from upcross.papers.catalogue import Tables
from upcross.papers.claims import Checklist, Finding, agrees, exceeds, measured, resolves, spanned, verdict
from upcross.papers.ours.columns import DISTANCE, RATIO, REGION, TAU_S

claims = Checklist()


@claims.add(
    "Fig 1",
    "At 1.5 SD Rice's rate is too high with fast synapses and too low with slow ones. At 20 SD it is close.",
    "within 15% at 20 SD",
)
def _trust(tables: Tables) -> Finding:
    table, at = tables["trust"], {DISTANCE: [1.5, 20], TAU_S: [0.5, 2, 5, 20, 50], REGION: ["soma", "axon"]}
    (near, far), (near_se, far_se) = measured(table, RATIO, f"{RATIO}_se", at)
    has_both_signs = exceeds(near[0], 1, near_se[0]) and exceeds(1, near[-1], near_se[-1])
    return (
        f"it is {spanned(near, '.2f')} times the firing rate at 1.5 SD, "
        f"and {spanned(far, '.2f')} times at 20 SD",
        verdict(has_both_signs and agrees(far, 1, far_se, 0.15) and resolves(0.3, far_se)),
    )

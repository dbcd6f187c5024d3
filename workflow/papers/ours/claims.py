"""What our documentation says of our own figures."""

from upcross.claims import (
    Checklist,
    Finding,
    Tables,
    agrees,
    exceeds,
    measured,
    numbers,
    resolves,
    spanned,
    trends_up,
    verdict,
)

from .columns import DISTANCE, EXCITATION, RATIO, REGION, TAU_S, THRESHOLD, THRESHOLD_SE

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


@claims.add(
    "Fig 3",
    "A spiking cell's effective threshold rises with its mean, so Rice's formula with a threshold fitted at "
    "a few Hz is far too low where spikes are rare.",
    "over 10 times too low, six decades down",
)
def _fitted_threshold(tables: Tables) -> Finding:
    table, at = tables["spiking_simulated"], {EXCITATION: [1.7, 2.0, 2.3, 2.6, 2.9]}
    logs, errors = measured(table, "log10_rate_Hz", "log10_rate_se_Hz", at)
    thresholds_mV, errors_mV = measured(table, THRESHOLD, THRESHOLD_SE, at)
    decades_low = logs - numbers(table, "log10_upcrossing_rate_Hz", at)
    is_fitted = agrees(decades_low[-1], 0, errors[-1], 0.05) and resolves(1, errors[-1])
    return (
        f"from {10 ** logs[-1]:.2g} to {10 ** logs[0]:.2g} Hz the effective threshold goes from "
        f"{thresholds_mV[-1]:.1f} to {thresholds_mV[0]:.1f} mV, and the rate from "
        f"{10 ** decades_low[-1]:.2g} to {10 ** decades_low[0]:.0f} times Rice's",
        verdict(is_fitted and exceeds(decades_low[0], 1, errors[0]) and trends_up(thresholds_mV, errors_mV)),
    )

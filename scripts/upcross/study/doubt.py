"""Say how far a solution moves if the notes that doubt the linear, Gaussian cell are right."""

import numpy as np

from upcross.analytic.validity.notes import validity_notes
from upcross.study.equations import Equations, Unknown, miss_unit
from upcross.study.kinds import FULL, choose_engine, kind_of
from upcross.study.points import Changes, Sweep
from upcross.study.schema import RICE_RATES, Solve
from upcross.study.solve import while_solving

# In the unknowns' coordinates: a smaller move is left unsaid.
_SMALLEST_MOVE = 1e-3


def doubt_notes(sweep: Sweep, changes: Changes, parts: list[Solve], values: Changes) -> list[str]:
    """Solve again with the estimated errors of the mean, the SD and the rate, if a note names any."""
    solved = parts[0].model_copy(update={"given": parts[0].given | values})
    setting, targets = while_solving(sweep, changes, solved), [part.target for part in parts]
    point = setting.point({})
    is_full = "rate_Hz" in targets and choose_engine(point.model, point.settings) == FULL
    if not kind_of(point.model).is_cable or (is_full and len(parts) == 1):
        return []
    cell, is_gaussian = point.model.build(), point.settings.synapses == "gaussian"
    doubts = validity_notes(cell, is_gaussian=is_gaussian or targets != ["rate_Hz"])
    if not doubts:
        return []
    # Imported late: most solutions need none of its kernels.
    from upcross.analytic.validity.bias import estimated_changes

    errors = estimated_changes(cell, is_gaussian=True)
    if not is_full:
        errors["rate_Hz"] = estimated_changes(cell, is_gaussian=is_gaussian)["upcrossing_rate_Hz"]
    shifts = np.array([errors.get(target, 0) / miss_unit(target) for target in targets])
    if not shifts.any():
        return []

    # Rice's rate shows how a simulated one changes. Only changes from the solution count.
    wanted = {part.target: part.value for part in parts}
    if "rate_Hz" in wanted:
        stand_in = next((each for each in RICE_RATES if each not in wanted), RICE_RATES[0])
        wanted = {stand_in if key == "rate_Hz" else key: value for key, value in wanted.items()}
    equations = Equations(setting, [Unknown.of(setting, part) for part in parts], wanted)
    here = np.zeros(len(parts))
    if len(wanted) < len(parts) or not equations.is_defined(here):
        return list(doubts)
    aim = equations.misses(here) - shifts
    there = equations.descend(here, aim)
    cause = "true conductances" if cell.is_linear else "true conductances and whole channels"
    if equations.missed(there, aim):
        return [f"This solution may be far off: with the estimated effect of {cause}, none is near it."]
    moves = [
        f"{each.key} by {each.value(at) - each.start:+.2g}, to {each.value(at):.3g}"
        for each, at in zip(equations.unknowns, there, strict=True)
        if abs(at) > _SMALLEST_MOVE
    ]
    note = f"The solution is less sure than its digits: {cause} would roughly move {'; '.join(moves)}."
    return [note] if moves else []

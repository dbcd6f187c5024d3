"""Find a clamped cell's steady state at each voltage below threshold, and record its membrane there."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron import poles
from upcross.model.neuron.clamp import Clamp, size_of
from upcross.support.arrays import Bools, Complexes, Floats, Ints

SLOWEST_MS = 1e5
"""The longest implicit step. A Newton step would be endless, but a kinetic scheme's Jacobian is singular."""
_SETTLED = 1e-6
_QUICK_STEPS = 15
# In sizes of a state: how far the quick steps may take it.
_QUICK_REACH = 10
_CAREFUL_STEPS_MS = np.minimum(0.01 * 3.0 ** np.arange(50), SLOWEST_MS)
# Off the round voltages, at which many a rate function is 0 / 0.
VOLTAGES_MV = np.arange(-120.0, -19) + 0.0137
START_MV = VOLTAGES_MV[50]
# Outside this range, states that do not settle only end the table.
_NEEDED_MV = (-85, -60)
_NOTED_MISFIT = 0.03


class Steady(NamedTuple):
    state: Floats
    rates: Floats
    jacobians: list[Floats]
    """As the clamp gives them, but with the rows of frozen states zero."""


class Unsettled(Exception):
    def __init__(self, voltage_mV: float, entries: Bools) -> None:
        self.voltage_mV, self.entries = voltage_mV, entries


class Settler:
    """Finds the steady state of a clamped cell, with its frozen states held."""

    def __init__(self, clamp: Clamp, is_frozen: Bools) -> None:
        self._clamp, self._moves = clamp, ~is_frozen & ~clamp.is_voltage

    def follow(self, voltages_mV: Floats) -> Iterator[Steady]:
        """Yield the steady state at each voltage in turn, from the state in which the user left the cell."""
        last = None
        for voltage_mV in voltages_mV:
            state = self._clamp.hold(last.state if last else self._clamp.initial, voltage_mV)
            settled = self._settle_quickly(state, last.jacobians) if last else None
            state = self._settle_carefully(state, voltage_mV) if settled is None else settled
            last = Steady(state, self._clamp.rates(state), self._jacobians(state, voltage_mV))
            yield last

    def _settle_quickly(self, state: Floats, jacobians: list[Floats]) -> Floats | None:
        """Settle with the Jacobians of the voltage before, or return None.

        These diverge where a time constant has jumped, and must stop before NEURON's own solvers fail.
        """
        inverses, start = _inverses(jacobians, SLOWEST_MS), state
        for _ in range(_QUICK_STEPS):
            state, is_moving = self._step(state, inverses)
            if not np.all(abs(state - start) <= _QUICK_REACH * size_of(start)):
                break
            if not is_moving.any():
                return state
        return None

    def _settle_carefully(self, state: Floats, voltage_mV: float) -> Floats:
        """Follow the states in time, by steps that grow."""
        for step_ms in _CAREFUL_STEPS_MS:
            state, is_moving = self._step(state, _inverses(self._jacobians(state, voltage_mV), step_ms))
            if step_ms == SLOWEST_MS and not is_moving.any():
                return state
        raise Unsettled(voltage_mV, is_moving)

    def _step(self, state: Floats, inverses: list[Floats]) -> tuple[Floats, Bools]:
        rates, change = np.where(self._moves, self._clamp.rates(state), 0), np.zeros(len(state))
        for (_, index), inverse in zip(self._clamp.groups, inverses, strict=True):
            change[index[:, 1:]] = (inverse @ rates[index[:, 1:], None])[..., 0]
        change *= self._moves
        after = np.where(self._clamp.is_concentration, np.maximum(state + change, state / 10), state + change)
        return after, ~(abs(change) <= _SETTLED * size_of(state))

    def _jacobians(self, state: Floats, voltage_mV: float) -> list[Floats]:
        jacobians, is_broken = self._clamp.jacobians(state), np.zeros(len(state), bool)
        for (_, index), jacobian in zip(self._clamp.groups, jacobians, strict=True):
            jacobian[:, 1:][~self._moves[index[:, 1:]]] = 0
            is_broken[index] = ~np.isfinite(jacobian).all(axis=2)
        if is_broken.any():
            raise Unsettled(voltage_mV, is_broken)
        return jacobians


def _inverses(jacobians: list[Floats], step_ms: float) -> list[Floats]:
    systems = (np.eye(each.shape[1] - 1) / step_ms - each[:, 1:, 1:] for each in jacobians)
    return [np.linalg.inv(each).astype(float, copy=False) for each in systems]


class Recording(NamedTuple):
    """The membrane as in a `Snapshot`, but per unit of capacitance rather than of area."""

    voltage_mV: Floats
    outward: Floats
    slope: Floats
    fit: poles.Fit
    notes: list[str]

    def tables(self, c_m_uF_cm2: Floats, rows: Ints | slice = slice(None)) -> dict[str, Any]:
        """Return the fields of a `Snapshot` whose segments have these rows of the recording."""
        pF_um2 = 0.01 * c_m_uF_cm2[:, None]
        return {
            "voltage_mV": self.voltage_mV,
            "tau_ms": self.fit.tau_ms,
            "outward_pA_um2": pF_um2 * self.outward[rows],
            "slope_nS_um2": pF_um2 * self.slope[rows],
            "relaxing_nS_um2": pF_um2[..., None].astype(np.float32) * self.fit.coefficients[rows],
        }


class _Column(NamedTuple):
    outward: Floats
    at_once: Floats
    lagging: Complexes


def record(clamp: Clamp, voltages_mV: Floats = VOLTAGES_MV) -> Recording:
    """Record the steady current and the admittance of each segment at each voltage."""
    is_frozen = _accumulating(clamp)
    while True:
        try:
            columns = _columns(clamp, is_frozen, voltages_mV)
            break
        except Unsettled as fault:
            is_frozen = is_frozen | _to_freeze(clamp, fault, is_frozen)

    voltage_mV = np.array(sorted(columns))
    by_part = zip(*(columns.pop(each) for each in voltage_mV), strict=True)
    outward, at_once, lagging = (np.stack(part, axis=1) for part in by_part)
    judged = (voltage_mV > -100) & (voltage_mV < -40) & (np.arange(len(voltage_mV)) % 4 == 0)
    fit, notes = poles.fit(at_once, lagging, judged), [*clamp.notes]
    if is_frozen.any():
        names = sorted({clamp.variables[each].name for each in np.unique(clamp.variable[is_frozen])})
        notes.append(
            f"{', '.join(names)} did not settle within {SLOWEST_MS / 1000:g} s, and kept the initial values"
        )
    if fit.misfit.max() > _NOTED_MISFIT:
        worst = int(fit.misfit.argmax())
        notes.append(
            f"the admittance of {clamp.segments[worst]} is off by up to {fit.misfit[worst]:.0%}, since "
            f"one of {', '.join(clamp.mechanisms(clamp.owner == worst))} rings, or is slower than "
            f"{poles.TAUS_MS[-1] / 1000:g} s"
        )
    return Recording(voltage_mV, outward, at_once + lagging[..., 0].real, fit, notes)


def _accumulating(clamp: Clamp) -> Bools:
    """Mark the concentrations that nothing restores. Left to settle, they would run their gradients down."""
    decay = np.zeros(len(clamp.initial))
    jacobians = clamp.jacobians(clamp.hold(clamp.initial, START_MV))
    for (_, index), jacobian in zip(clamp.groups, jacobians, strict=True):
        decay[index] = -np.diagonal(jacobian, axis1=1, axis2=2)
    return clamp.is_concentration & (decay < 1 / SLOWEST_MS)


def _to_freeze(clamp: Clamp, fault: Unsettled, is_frozen: Bools) -> Bools:
    """Mark the concentrations that did not settle, so that they are held. Any other fault is an error."""
    if (drifting := fault.entries & ~is_frozen & clamp.is_concentration).any():
        return np.isin(clamp.variable, clamp.variable[drifting])
    segment = clamp.segments[clamp.owner[fault.entries.argmax()]]
    suspects = clamp.mechanisms(fault.entries) or [each.name() for each in segment if not each.is_ion()]
    raise InputError(
        f"{', '.join(suspects)}: no finite steady state at {fault.voltage_mV:.0f} mV in {segment}; "
        "check that the model is initialised, or remove the mechanism"
    )


def _columns(clamp: Clamp, is_frozen: Bools, voltages_mV: Floats) -> dict[float, _Column]:
    columns = {}
    for leg_mV in (voltages_mV[voltages_mV >= START_MV], voltages_mV[voltages_mV < START_MV][::-1]):
        try:
            for voltage_mV, steady in zip(leg_mV, Settler(clamp, is_frozen).follow(leg_mV), strict=True):
                columns[voltage_mV] = _column(clamp, steady)
        except Unsettled as fault:
            if _NEEDED_MV[0] < fault.voltage_mV < _NEEDED_MV[1]:
                raise
    return columns


def _column(clamp: Clamp, steady: Steady) -> _Column:
    count = len(clamp.segments)
    column = _Column(np.empty(count), np.empty(count), np.empty((count, len(poles.OMEGAS)), complex))
    for (segments, index), jacobian in zip(clamp.groups, steady.jacobians, strict=True):
        column.outward[segments] = -steady.rates[index[:, 0]]
        column.at_once[segments], column.lagging[segments] = poles.admittance(jacobian)
    return column

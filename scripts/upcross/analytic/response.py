"""How Rice's rate follows a small sinusoidal change in one drive's strength (Gowers and Richardson 2023).

Rice's formula holds at each instant. With `d` the distance to threshold, `s = i Omega`, and V1, P1 and D1
the responses of the mean and of the variances P of v and D of dv/dt,

    r1 / r0 = d V1 / P + (d^2 / P - 1) P1 / (2 P) + D1 / (2 D) + s sqrt(pi / (2 D)) (V1 + d P1 / (2 P)).

P1 is an integral over two frequencies a + b = Omega, and D1 the same times -a b, of three sums over the cell.
With H the transfer to the trigger, f a drive's filter, q its intensity, F its driving force, and U the
cross-spectrum of the local voltage with the trigger's, they are

    the noise's intensity      q1 F^2 f(a) f(b) H(a) H(b)
    the driving forces         -2 V1 q F |f(b)|^2 H(a) H(b),   for every conductance
    the total conductance      -2 g1 H(a) U(b).

A modulated current has only the second. The membrane's own admittance is held fixed.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from upcross.model.mesh import Mesh, graded_mesh
from upcross.model.tree import Tree
from upcross.support.arrays import Complexes, Floats, Ints

# In length constants, at the trigger. Where that is driven, a coarser mesh loses some of D.
_FINEST = 3e-5
# In log(omega): for the splines, with and without relaxations, which may resonate; and for the integrals.
_SPLINE_STEP, _RESONANT_STEP, _INTEGRAL_STEP = 0.2, 0.08, 0.125
# Round a sharp resonance the steps are halved, until the log of the power is this near to a straight line.
_LARGEST_BEND, _MOST_HALVINGS = 0.05, 7
# Frequencies run from this share of the slowest rate, until D gains less than this share for each e-fold.
_LOWEST, _NEGLIGIBLE = 2e-3, 1e-5
_HIGHEST_OMEGA = 1e12
# The basis comes from frequencies this far apart in log(omega), and keeps shares of a pattern down to this.
_BASIS_STEP = 0.6
_SMALLEST_SHARE = 1e-6


class Responses(NamedTuple):
    """The moments' responses at each frequency, for a unit change in the drive's strength."""

    mean_mV: Complexes
    variance: Complexes
    """P1 / P."""
    slope_variance: Complexes
    """D1 / D."""

    def rate_response(self, omegas: Floats, distance_sd: float, sd_mV: float, sd_dvdt: float) -> Complexes:
        """Return r1 / r0, the relative response of Rice's rate."""
        z, mean = distance_sd, self.mean_mV / sd_mV
        lead = 1j * omegas * math.sqrt(math.pi / 2) * sd_mV / sd_dvdt
        quasi_static = z * mean + (z**2 - 1) * self.variance / 2 + self.slope_variance / 2
        return quasi_static + lead * (mean + z * self.variance / 2)


def changes_variances(tree: Tree, drive: int) -> bool:
    """Return whether modulating this drive changes the voltage's variances.

    A conductance does. So does a current, by moving the driving force of any noisy conductance.
    """
    return tree.noises[drive].reversal_mV is not None or any(
        each.is_noisy_conductance for each in tree.noises
    )


def moment_responses(tree: Tree, drive: int, omegas: Floats, with_variances: bool = True) -> Responses:
    """Return the moments' responses at `omegas`, per ms. Those of the variances need a finite D."""
    mesh = graded_mesh(tree, _FINEST)
    noise = mesh.noises[drive]
    push_pA = noise.reach * noise.force(mesh.mean_mV)
    with_variances = with_variances and changes_variances(tree, drive)
    variances = _Variances(mesh, drive, omegas.max()) if with_variances else None
    rows = np.zeros((len(omegas), 3), complex)
    for row, omega in zip(rows, omegas, strict=True):
        mean_mV = noise.mean_gain(omega) * mesh.respond(1j * omega, push_pA)
        row[0] = mesh.readout @ mean_mV
        if variances:
            row[1:] = variances.responses(omega, mean_mV)
    return Responses(*rows.T)


class _Variances:
    """Computes the responses P1 and D1 of the variances, from spectra that it finds once."""

    def __init__(self, mesh: Mesh, drive: int, highest_omega: float) -> None:
        self._own, self._noises = mesh.noises[drive], mesh.noises
        # Only where some drive acts does any pattern matter.
        sizes = [self._own.reach, *(noise.intensity for noise in mesh.noises)]
        sizes += [noise.common.sd for noise in mesh.noises if noise.common]
        weights = sum((each / each.sum() for each in sizes if each.any()), np.zeros(len(mesh)))
        self._nodes = nodes = np.flatnonzero(weights)
        self._mean_mV = mesh.mean_mV
        self._omegas, transfers, crosses, self._totals = _spectra(mesh, nodes, highest_omega)
        self._transfer = _Profiles(transfers, self._omegas, weights[nodes])
        self._cross = _Profiles(crosses, self._omegas, weights[nodes])

        own, transfer = self._own, self._transfer
        self._by_conductance = transfer.overlap(own.reach[nodes], self._cross)
        per_mean = own.events.size_biased_nS_ms if own.events else 0
        added_intensity = per_mean * own.reach * own.force(mesh.mean_mV) ** 2
        self._by_intensity = transfer.overlap(added_intensity[nodes], transfer)

    def responses(self, omega: float, mean_mV: Complexes) -> Complexes:
        """P1 / P and D1 / D, given the response of the mean at every node."""
        a, b, weights = _pairs(omega, self._omegas)
        own, nodes, transfer = self._own, self._nodes, self._transfer
        at_a, at_b = transfer(a), transfer(b)

        def summed(matrix: Floats | Complexes, right: Complexes = at_b) -> Complexes:
            return ((at_a @ matrix) * right).sum(axis=1)

        terms = summed(self._by_intensity) * own.filter.gain(a) * own.filter.gain(b)
        if own.reversal_mV is not None:
            terms -= 2 * own.mean_gain(omega) * summed(self._by_conductance, self._cross(b))
        for noise in (each for each in self._noises if each.reversal_mV is not None):
            pattern = noise.intensity * noise.force(self._mean_mV) * mean_mV
            terms -= 2 * summed(transfer.overlap(pattern[nodes], transfer)) * noise.filter.power(b)
            if noise.common and (common := noise.common_current(self._mean_mV)):
                changed = math.sqrt(2 * noise.common.tau_ms) * noise.common.sd * mean_mV
                coherent = np.outer(changed[nodes] @ transfer.basis, common[1][nodes] @ transfer.basis)
                terms -= 2 * summed(coherent) * common[0].power(b)
        return np.array([weights @ terms, -weights @ (a * b * terms)], complex) / (2 * np.pi * self._totals)


def _spectra(mesh: Mesh, nodes: Ints, highest_omega: float) -> tuple[Floats, Complexes, Complexes, Floats]:
    """Return a grid of frequencies, H and U on `nodes` at each, and the totals P and D."""
    intensities = [(noise.filter, noise.current_intensity(mesh.mean_mV)) for noise in mesh.noises]
    commons = list(filter(None, (noise.common_current(mesh.mean_mV) for noise in mesh.noises)))

    def solved(log_omega: float) -> tuple[Complexes, Complexes, Floats]:
        """H, U, and what P and D gain for each e-fold."""
        omega = math.exp(log_omega)
        transfer = mesh.respond(1j * omega, mesh.readout)
        current = transfer * sum(colour.power(omega) * intensity for colour, intensity in intensities)
        for colour, pattern in commons:
            current += colour.power(omega) * (pattern @ transfer) * pattern
        cross = mesh.respond(-1j * omega, current)
        gained = (mesh.readout @ cross).real * np.array([omega, omega**3]) / np.pi
        return transfer[nodes], cross[nodes], gained

    step, found, slope_variance = _RESONANT_STEP if mesh.relaxations else _SPLINE_STEP, {}, 0.0
    for at in np.arange(math.log(_LOWEST / mesh.slowest_ms), math.log(_HIGHEST_OMEGA), step):
        *_, gained = found[at] = solved(at)
        slope_variance += step * gained[1]
        if gained[1] < _NEGLIGIBLE * slope_variance and math.exp(at) > 100 * highest_omega:
            break
    for _ in range(_MOST_HALVINGS if mesh.relaxations else 0):
        logs = np.array(sorted(found))
        found |= {at: solved(at) for at in _midpoints_at_bends(logs, np.array([found[at][2] for at in logs]))}
    logs = np.array(sorted(found))
    transfers, crosses, gains = map(np.array, zip(*(found[at] for at in logs), strict=True))
    # Below the lowest frequency the spectrum is flat.
    return np.exp(logs), transfers, crosses, gains[0] + CubicSpline(logs, gains).integrate(logs[0], logs[-1])


def _midpoints_at_bends(logs: Floats, gains: Floats) -> Floats:
    steps, power = np.diff(logs), gains[:, 0].clip(_NEGLIGIBLE * gains[:, 0].max())
    bend = abs(np.diff(np.diff(np.log(power)) / steps)) / (1 / steps[1:] + 1 / steps[:-1])
    is_bent = (bend > _LARGEST_BEND) & (np.minimum(power[2:], power[:-2]) > power.min())
    return (logs[:-1] + steps / 2)[np.append(is_bent, False) | np.append(False, is_bent)]


def _pairs(omega: float, known: Floats) -> tuple[Floats, Floats, Floats]:
    """Frequencies a and b = omega - a, and the weights of an integral over all a.

    The integrand has its features round a = 0 and b = 0. Each of those gets a logarithmic grid, and a smooth
    share of the integrand. The grids are about as fine as the `known` frequencies are at their finest.
    """
    step = min(_INTEGRAL_STEP, 2 * np.diff(np.log(known)).min())
    offsets = np.exp(np.arange(math.log(1e-3 * known[0]), math.log(known[-1]), step))
    near = np.concatenate([offsets, -offsets])
    far = omega - near
    weights = step * abs(near) * far**4 / (near**4 + far**4)
    return np.concatenate([near, far]), np.concatenate([far, near]), np.tile(weights, 2)


class _Profiles:
    """Holds a pattern over the mesh that varies smoothly with frequency, as splines in a small basis.

    The pattern at `omega` is `basis @ self(omega)`, wherever the weights are not 0.
    """

    def __init__(self, patterns: Complexes, omegas: Floats, weights: Floats) -> None:
        """`patterns` is (omegas, nodes), and `omegas` rise."""
        spaced = np.unique(np.round(np.log(omegas / omegas[0]) / _BASIS_STEP), return_index=True)[1]
        root = np.sqrt(weights)
        some = patterns[spaced] * root
        some /= abs(some).max(axis=1, keepdims=True).clip(1e-300)
        some = np.vstack([some.real, some.imag])
        strengths, turns = np.linalg.eigh(some @ some.T)
        kept = strengths > _SMALLEST_SHARE**2 * strengths[-1]
        rows = (turns[:, kept] / np.sqrt(strengths[kept])).T @ some
        self.basis: Floats = (rows / root).T
        """(nodes, size)."""
        # The rows are orthogonal only to within rounding, which the weakest of them would magnify.
        dual = np.linalg.solve(rows @ rows.T, rows * root).T
        self._spline = CubicSpline(np.log(omegas), patterns.real @ dual + 1j * (patterns.imag @ dual))
        self._lowest, self._highest = omegas[0], omegas[-1]

    def __call__(self, omegas: Floats) -> Complexes:
        """(omegas, size), for either sign. Below the range the imaginary part is linear; above, all is 0."""
        values = self._spline(np.log(abs(omegas).clip(self._lowest, self._highest)))
        turned = values.real + 1j * values.imag * (omegas / self._lowest).clip(-1, 1)[:, None]
        return turned * (abs(omegas) <= self._highest)[:, None]

    def overlap(self, weights: Floats | Complexes, other: "_Profiles") -> Floats | Complexes:
        """The matrix of the sum over nodes of `weights * own pattern * other pattern`."""
        used = np.flatnonzero(weights)
        rows = slice(None) if len(used) == len(weights) else used
        own, others = self.basis[rows], other.basis[rows]
        overlap = (own.T * weights[used].real) @ others
        return overlap + 1j * ((own.T * weights[used].imag) @ others) if np.iscomplexobj(weights) else overlap

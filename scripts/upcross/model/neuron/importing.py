"""From a live NEURON model to a snapshot."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron.anatomy import Section, coordinates, halves_of, regions_of, segments_of
from upcross.model.neuron.forked import CopyFailed, in_a_copy
from upcross.model.neuron.isolation import isolated, with_hidden_states
from upcross.model.neuron.recording import record
from upcross.model.neuron.snapshot import Snapshot, write_snapshot
from upcross.model.neuron.stepped import without_derivatives


def import_cell(soma: Section, path: Path, regions: Mapping[str, Any] | None) -> None:
    # Whoever has a section has imported NEURON.
    neuron = sys.modules.get("neuron")
    if neuron is None or not isinstance(soma, neuron.nrn.Section):
        raise InputError(
            f"soma: expected a section of a live NEURON model, such as cell.soma[0], not {soma!r:.60}"
            + "; NEURON comes with `pip install upcross[neuron]`" * (neuron is None)
        )
    if path.suffix != ".npz":
        raise InputError(f"{path}: a snapshot's name must end in .npz")
    if not isinstance(regions, Mapping | None):
        raise InputError(f"regions: expected names with their sections, not {regions!r:.60}")
    if not hasattr(os, "fork"):
        raise InputError("from_neuron needs Linux, macOS or WSL; the snapshot then works anywhere")

    sections = list(soma.wholetree())
    names = regions_of(soma, sections, regions or {})
    try:
        with _without_workers(neuron.h):
            snapshot = _by_either_clamp(neuron.h, soma, sections, names)
    except CopyFailed as failure:
        mechanisms = sorted(
            {each.name() for section in sections for each in section(0.5) if not each.is_ion()}
        )
        raise InputError(
            f"NEURON failed on the cell, whose mechanisms are {', '.join(mechanisms)}; check that it runs. "
            f"It printed:\n{str(failure)[-2000:]}"
        ) from None
    write_snapshot(snapshot, path)


def _by_either_clamp(h: Any, soma: Section, sections: Sequence[Section], regions: Sequence[str]) -> Snapshot:
    """CVode's derivatives are exact, but not every mechanism gives them."""
    with suppress(CopyFailed):
        return in_a_copy(lambda: _snapshot(h, soma, sections, regions, by_steps=False))
    return in_a_copy(lambda: _snapshot(h, soma, sections, regions, by_steps=True))


@contextmanager
def _without_workers(h: Any) -> Iterator[None]:
    """A copy of the process would wait for ever for NEURON's threads, which it does not inherit."""
    context = h.ParallelContext()
    threads, has_workers = context.nthread(), context.nworker() > 0
    if has_workers:
        context.nthread(threads, 0)
    try:
        yield
    finally:
        if has_workers:
            context.nthread(threads, 1)


@np.errstate(all="ignore")
def _snapshot(
    h: Any, soma: Section, sections: Sequence[Section], regions: Sequence[str], by_steps: bool
) -> Snapshot:
    segments = [each for section in sections for each in segments_of(section)]
    measures = [(each.sec.L / each.sec.nseg, each.area(), each.cm, each.v) for each in segments]
    length_um, area_um2, c_m_uF_cm2, initial_mV = np.array(measures).T
    if not c_m_uF_cm2.min() > 0:
        raise InputError(f"{segments[c_m_uF_cm2.argmin()]}: cm must be above 0")
    halves = halves_of(soma, sections)

    def drawn() -> np.ndarray:
        h.define_shape()
        return coordinates(sections)

    # In a copy of its own, since giving sections 3-d points changes their diameters.
    xyz_um = in_a_copy(drawn)[halves.place]
    clamp, notes = isolated(h, sections, segments, by_steps)
    # In a copy too, since it spoils the clamp.
    if hidden := in_a_copy(lambda: with_hidden_states(h, clamp)):
        raise without_derivatives(hidden) if by_steps else CopyFailed(f"CVode leaves out {hidden}")
    recording = record(clamp)

    pF_um2 = 0.01 * c_m_uF_cm2[:, None]
    slope_nS_um2 = pF_um2 * recording.slope
    region_names, region = np.unique(regions, return_inverse=True)
    return Snapshot(
        parent=halves.parent,
        segment=halves.segment,
        xyz_um=xyz_um,
        resistance_MOhm=halves.resistance_MOhm,
        length_um=length_um,
        area_um2=area_um2,
        c_m_uF_cm2=c_m_uF_cm2,
        initial_mV=initial_mV,
        region=np.repeat(region, [section.nseg for section in sections]),
        region_names=region_names,
        voltage_mV=recording.voltage_mV,
        tau_ms=recording.fit.tau_ms,
        outward_pA_um2=pF_um2 * recording.outward,
        slope_nS_um2=slope_nS_um2,
        relaxing_nS_um2=pF_um2[..., None].astype(np.float32) * recording.fit.coefficients,
        notes=np.array(notes + recording.notes, str),
    )

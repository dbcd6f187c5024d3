"""From a live NEURON model to a snapshot."""

import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from upcross.errors import InputError
from upcross.model.neuron import anatomy
from upcross.model.neuron.anatomy import Section
from upcross.model.neuron.checking import mistranslation
from upcross.model.neuron.clamp import Clamp, RemoteClamp, without_derivatives
from upcross.model.neuron.forked import CopyFailed, held_in_a_copy, in_a_copy
from upcross.model.neuron.isolation import isolated, point_processes_of, refuse_the_unseen, with_hidden_states
from upcross.model.neuron.kinetics import Kinetics
from upcross.model.neuron.recording import Recording, record
from upcross.model.neuron.short_run import Trial, departure
from upcross.model.neuron.snapshot import Snapshot, write_snapshot
from upcross.model.neuron.translating import kinetics_of

# A conductance over its capacitance. Below this it is rounding error.
_NO_CONDUCTANCE_PER_MS = 1e-6


def import_cell(soma: Section, path: Path, regions: Mapping[str, Any] | None, trial: Trial) -> None:
    """Record the live cell that has this soma, and write its snapshot to `path`.

    `trial` steps a full cell, so that the import can be compared with NEURON.
    """
    # Whoever has a section has imported NEURON.
    neuron = sys.modules.get("neuron")
    if neuron is None or not isinstance(soma, neuron.nrn.Section):
        raise InputError(
            f"soma: expected a section of a live NEURON model, such as cell.soma[0], not {soma!r:.60}"
            + "; NEURON comes with `pip install '/path/to/upcross[neuron]'`" * (neuron is None)
        )
    if path.suffix != ".npz":
        raise InputError(f"{path}: a snapshot's name must end in .npz")
    if not isinstance(regions, Mapping | None):
        raise InputError(f"regions: expected names with their sections, not {regions!r:.60}")
    if not hasattr(os, "fork"):
        raise InputError("from_neuron needs Linux, macOS or WSL; the snapshot then works anywhere")

    sections = list(soma.wholetree())
    names = anatomy.regions_of(soma, sections, regions or {})
    try:
        with _without_workers(neuron.h):
            snapshot = _snapshot(neuron.h, soma, sections, names, trial)
    except CopyFailed as failure:
        printed = str(failure).strip()[-2000:] or "nothing, and crashed, as when a POINTER leaves the cell"
        raise InputError(
            f"NEURON failed on the cell, whose mechanisms are {', '.join(anatomy.mechanisms_of(sections))}, "
            f"with its voltage held between -120 and -20 mV. It printed:\n{printed}"
        ) from None
    write_snapshot(snapshot, path)


@contextmanager
def _without_workers(h: Any) -> Iterator[None]:
    """Stop NEURON's threads meanwhile. A copy does not inherit them, and would wait for them for ever."""
    context = h.ParallelContext()
    threads = context.nthread()
    # NEURON 8 cannot be asked, and starts workers by default.
    has_workers = context.nworker() > 0 if hasattr(context, "nworker") else threads > 1
    if has_workers:
        context.nthread(threads, 0)
    try:
        yield
    finally:
        if has_workers:
            context.nthread(threads, 1)


@np.errstate(all="ignore")
def _snapshot(
    h: Any, soma: Section, sections: Sequence[Section], regions: Sequence[str], trial: Trial
) -> Snapshot:
    segments = [each for section in sections for each in anatomy.segments_of(section)]

    def measured() -> tuple[Any, ...]:
        measures = [(each.sec.L / each.sec.nseg, each.area(), each.cm, each.v) for each in segments]
        halves = anatomy.halves_of(soma, sections)
        counts = Counter(each.hname().partition("[")[0] for each in point_processes_of(sections))
        # Last, since giving sections 3-d points changes their diameters.
        h.define_shape()
        return np.array(measures).T, halves, anatomy.coordinates(sections)[halves.place], counts

    (length_um, area_um2, c_m_uF_cm2, initial_mV), halves, xyz_um, processes = in_a_copy(measured)
    if not c_m_uF_cm2.min() > 0:
        raise InputError(f"{segments[c_m_uF_cm2.argmin()]}: cm must be above 0")
    if not area_um2.min() > 0:
        raise InputError(
            f"{segments[area_um2.argmin()]}: its diameter is zero all along, so it has no area; widen it"
        )
    in_a_copy(lambda: refuse_the_unseen(h, sections))
    recording = _by_either_clamp(h, sections, segments)

    listed = ", ".join(f"{count} {name}" for name, count in sorted(processes.items()))
    left_out = [f"point processes are left out ({listed}); state any input as a drive"] if listed else []
    if abs(recording.slope).max() < _NO_CONDUCTANCE_PER_MS:
        raise InputError(
            f"{soma}: the cell's membrane has no conductance"
            + (f" once its point processes are left out ({listed})" if listed else "")
            + ", and so no resting potential; insert pas, or its channels as density mechanisms"
        )

    region_names, region = np.unique(regions, return_inverse=True)
    snapshot = Snapshot(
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
        **recording.tables(c_m_uF_cm2),
        notes=np.array(left_out + recording.notes, str),
    )
    return replace(snapshot, kinetics=_checked_kinetics(h, sections, segments, snapshot, trial))


def _checked_kinetics(
    h: Any, sections: Sequence[Section], segments: Sequence[Any], snapshot: Snapshot, trial: Trial
) -> Kinetics:
    """Return the cell's mechanisms if they do what NEURON's do, and else why they cannot be run."""
    try:
        kinetics = in_a_copy(lambda: kinetics_of(h, sections, segments))
        if kinetics.faults.size:
            return kinetics
        fault = in_a_copy(lambda: mistranslation(h, sections, segments, kinetics))
        fault = fault or departure(h, sections, segments, replace(snapshot, kinetics=kinetics), trial)
    except CopyFailed as failure:
        names = ", ".join(anatomy.mechanisms_of(sections))
        fault = (
            f"one of {names} could not be checked against NEURON ({str(failure).strip()[-200:] or 'a crash'})"
        )
    return Kinetics.failed([fault], len(segments)) if fault else kinetics


def _by_either_clamp(h: Any, sections: Sequence[Section], segments: Sequence[Any]) -> Recording:
    """Record with CVode's exact derivatives, or by short steps if some mechanism does not give them."""
    with suppress(CopyFailed):
        return _recording(h, sections, segments, by_steps=False)
    return _recording(h, sections, segments, by_steps=True)


def _recording(h: Any, sections: Sequence[Section], segments: Sequence[Any], by_steps: bool) -> Recording:
    def clamped() -> Clamp:
        clamp = isolated(h, sections, segments, by_steps)
        # In a copy of its own, since it spoils the clamp.
        if hidden := in_a_copy(lambda: with_hidden_states(h, clamp)):
            raise without_derivatives(hidden) if by_steps else CopyFailed(f"CVode leaves out {hidden}")
        return clamp

    with held_in_a_copy(clamped) as ask:
        return record(RemoteClamp(ask, segments))

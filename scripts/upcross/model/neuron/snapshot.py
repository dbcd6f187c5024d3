"""The snapshot of a NEURON cell, and its `.npz` file."""

import functools
import math
import zipfile
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from upcross.errors import InputError
from upcross.mechanisms.stored import StoredGraph
from upcross.model.neuron.kinetics import OWN_ARRAYS, Kinetics
from upcross.support.arrays import Floats, Ints
from upcross.support.atomic import replacing

FORMAT = 2
MAX_BYTES = 2**30
"""Unpacked."""
_FORMAT_KEY = "upcross_snapshot"
_MOST_POLES = 32
_LARGEST = 1e15


def _array(kind: str, *axes: str | int) -> dict[str, Any]:
    """numpy's letter for its type, and the lengths of its axes. Axes of one name are equally long."""
    return {"kind": kind, "axes": axes}


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A NEURON cell's half segments, its membrane at each voltage, and its mechanisms.

    Node 0 is the middle of the soma. Every other ends half a segment that starts at `parent[i] < i`.
    """

    parent: Ints = field(metadata=_array("i", "nodes"))
    segment: Ints = field(metadata=_array("i", "nodes"))
    xyz_um: Floats = field(metadata=_array("f", "nodes", 3))
    resistance_MOhm: Floats = field(metadata=_array("f", "nodes"))

    length_um: Floats = field(metadata=_array("f", "segments"))
    area_um2: Floats = field(metadata=_array("f", "segments"))
    c_m_uF_cm2: Floats = field(metadata=_array("f", "segments"))
    initial_mV: Floats = field(metadata=_array("f", "segments"))
    region: Ints = field(metadata=_array("i", "segments"))
    region_names: NDArray[np.str_] = field(metadata=_array("U", "regions"))

    voltage_mV: Floats = field(metadata=_array("f", "voltages"))
    """Evenly spaced."""
    tau_ms: Floats = field(metadata=_array("f", "poles"))
    outward_pA_um2: Floats = field(metadata=_array("f", "segments", "voltages"))
    """In the steady state."""
    slope_nS_um2: Floats = field(metadata=_array("f", "segments", "voltages"))
    relaxing_nS_um2: NDArray[np.floating] = field(metadata=_array("f", "segments", "voltages", "poles"))
    """The parts of the slope that lag by `tau_ms`. The rest of it acts at once."""

    notes: NDArray[np.str_] = field(metadata=_array("U", "notes"))

    kinetics: Kinetics | None = None
    """The mechanisms themselves, which format 1 lacks."""

    def runnable(self, purpose: str) -> Kinetics:
        """Return the mechanisms, or raise an InputError that says why `purpose` cannot have them."""
        if self.kinetics is None:
            raise InputError(
                f"cell.file: {purpose} needs the cell's mechanisms, which a snapshot of format 1 lacks; "
                "import the cell again with upcross.from_neuron"
            )
        if self.kinetics.faults.size:
            raise InputError(
                f"cell.file: {purpose} needs the cell's mechanisms, but {'; '.join(self.kinetics.faults)}. "
                "Mend that in NEURON, and import the cell again; the unscaled linear cell still works"
            )
        return self.kinetics


_ARRAYS = [each for each in fields(Snapshot) if each.metadata]


def _arrays(snapshot: Snapshot) -> dict[str, Any]:
    arrays = {each.name: getattr(snapshot, each.name) for each in _ARRAYS}
    return arrays | (snapshot.kinetics.arrays() if snapshot.kinetics else {})


def write_snapshot(snapshot: Snapshot, path: Path) -> None:
    try:
        _check(snapshot)
    except ValueError as error:
        raise InputError(f"{path}: the cell cannot be stored, since {error}") from None
    version = FORMAT if snapshot.kinetics else 1
    try:
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **{_FORMAT_KEY: version}, **_arrays(snapshot))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def read_snapshot(path: Path) -> Snapshot:
    """Read and check a snapshot. Calls get the same object until the file changes."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; check cell.file, which is relative to the file that names it"
        ) from None
    return _read(path, (status.st_mtime_ns, status.st_size, status.st_ino))


@functools.lru_cache(maxsize=4)
def _read(path: Path, _version: object) -> Snapshot:
    try:
        if not path.is_file():
            raise ValueError("it is not a file")
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > MAX_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {MAX_BYTES >> 20:,} MB")
            if (version := int(_member(archive, _FORMAT_KEY))) > FORMAT:
                raise InputError(
                    f"{path}: the snapshot has format {version}, and this upcross reads up to {FORMAT}; "
                    "upgrade upcross"
                )
            arrays: dict[str, Any] = {each.name: _member(archive, each.name) for each in _ARRAYS}
            if version > 1:
                graph = StoredGraph._make(_member(archive, name) for name in StoredGraph._fields)
                arrays["kinetics"] = Kinetics(graph, *(_member(archive, name) for name in OWN_ARRAYS))
        snapshot = Snapshot(**arrays)
        _check(snapshot)
    except InputError:
        raise
    # What zipfile, its decompressors and numpy's header parser raise on damage has no narrower base.
    except Exception as error:
        raise InputError(
            f"{path}: not a snapshot of a NEURON cell, or a damaged one ({str(error)[:100]}); "
            "write it with upcross.from_neuron"
        ) from None
    return snapshot


def _member(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    """Read one array. Unlike `np.load`, allocate no more than the file holds, whatever a header claims."""
    if f"{name}.npy" not in archive.namelist():
        raise ValueError(f"it has no array {name}")
    with archive.open(f"{name}.npy") as file:
        np.lib.format.read_magic(file)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(file)
        if dtype.kind not in "ifU":
            raise ValueError(f"{name} holds neither numbers nor text")
        return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if is_fortran else "C")


def _check(snapshot: Snapshot) -> None:
    sizes: dict[str | int, int] = {3: 3}
    for member in _ARRAYS:
        array, axes = getattr(snapshot, member.name), member.metadata["axes"]
        if array.dtype.kind != member.metadata["kind"] or array.ndim != len(axes):
            raise ValueError(f"{member.name} has the wrong type")
        if array.shape != tuple(map(sizes.setdefault, axes, array.shape)):
            raise ValueError(f"{member.name} has the wrong shape")
        if array.dtype.kind == "f" and not np.all(abs(array) < _LARGEST):
            raise ValueError(f"{member.name} is not finite")
    if snapshot.kinetics:
        snapshot.kinetics.check(sizes["segments"])
    if sum(each.nbytes for each in _arrays(snapshot).values()) > 0.99 * MAX_BYTES:
        raise ValueError(f"it takes more than the limit of {MAX_BYTES >> 20:,} MB")

    def is_within(array: NDArray[Any], least: float, above: Any = math.inf) -> bool:
        return bool(np.all((array >= least) & (array < above)))

    nodes, steps_mV = sizes["nodes"], np.diff(snapshot.voltage_mV)
    is_right = {
        "parent": nodes == 2 * sizes["segments"] + 1 > 1
        and snapshot.parent[0] == -1
        and is_within(snapshot.parent[1:], 0, np.arange(1, nodes)),
        "segment": is_within(snapshot.segment, 0, sizes["segments"])
        and np.all(np.bincount(snapshot.segment[1:], minlength=sizes["segments"]) == 2),
        "region": is_within(snapshot.region, 0, sizes["regions"]),
        "resistance_MOhm": is_within(snapshot.resistance_MOhm[1:], 1 / _LARGEST),
        "voltage_mV": len(steps_mV) >= 3 and steps_mV[0] > 1e-3 and np.allclose(steps_mV, steps_mV[0]),
        "tau_ms": sizes["poles"] <= _MOST_POLES and is_within(snapshot.tau_ms, 1e-6, 1e9),
    } | {
        name: is_within(getattr(snapshot, name), 1 / _LARGEST)
        for name in ("length_um", "area_um2", "c_m_uF_cm2")
    }
    for name in is_right:
        if not is_right[name]:
            raise ValueError(f"{name} is out of range")

"""Tell whether a paper's studies still have the paper's parameters, from a digest of each."""

import hashlib
from pathlib import Path

from upcross.model.schema import validated
from upcross.model.yaml_file import read_yaml
from upcross.study.points import identity, sweep_of
from upcross.study.schema import Study
from upcross.support.atomic import replacing

RECORD = "parameters.lock"
_HEADER = """\
# A digest of each study at the paper's parameters, from upcross.claims.record_parameters.
# Delete a study's line to check its claims whatever its parameters.
"""
# These set how precise a result is, and not what is computed.
_EFFORT = {
    "simulation": ("duration_s", "max_duration_s", "min_spikes", "precision", "seed"),
    "probe": ("trials",),
}


def record_parameters(folder: str | Path) -> None:
    """Take a paper's present studies as the paper's own, by writing `parameters.lock` in its folder.

    From then on, a study that is changed is named in its figures' captions, and its claims are not checked.

    :param folder: The paper's folder, such as "workflow/papers/ours".
    """
    lines = [f"{name} {digest}\n" for name, digest in _digests(Path(folder)).items()]
    with replacing(Path(folder, RECORD)) as scratch:
        scratch.write_text(_HEADER + "".join(lines), encoding="utf-8")


def recorded_digests(folder: Path) -> dict[str, str]:
    path = folder / RECORD
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    pairs = (line.strip().rpartition(" ") for line in lines if line.strip() and not line.startswith("#"))
    return {name: digest for name, _, digest in pairs}


def changed_studies(folder: Path) -> list[str]:
    """List the recorded studies that are gone, or have other parameters now."""
    now = _digests(folder)
    return [name for name, digest in recorded_digests(folder).items() if now.get(name) != digest]


def _digests(folder: Path) -> dict[str, str]:
    path = folder / "studies.yaml"
    return {
        str(name): _digest(validated(Study, study, f"{path}: studies.{name}"), folder)
        for name, study in (read_yaml(path).get("studies") or {}).items()
    }


def _digest(study: Study, folder: Path) -> str:
    sweep = sweep_of(study, "standard", folder)
    base = dict(sweep.base)
    for section, effort in _EFFORT.items():
        base[section] = {key: value for key, value in base.get(section, {}).items() if key not in effort}
    axes = sorted(sorted(map(identity, axis)) for axis in sweep.axes)
    digest = hashlib.sha256(identity([base, axes, sorted(study.measure)]).encode())
    for file in sweep.values_of("cell.file"):
        digest.update(Path(sweep.folder, Path(file).expanduser()).read_bytes())
    return digest.hexdigest()[:16]

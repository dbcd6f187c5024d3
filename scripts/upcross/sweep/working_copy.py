"""`upcross init`: copy the pipeline out of the package."""

from pathlib import Path

from upcross.errors import InputError
from upcross.support.atomic import replacing
from upcross.support.imports import PACKAGE

# A wheel carries the pipeline inside the package; a checkout has it two folders up.
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parents[1]
_WORKFLOW = ("Snakefile", "workflow", "profiles")
_THE_USERS = ("config.yaml", "environment.yml", "data/models", "figures/README.md")


def make_working_copy(folder: Path) -> None:
    """Never overwrites: a config or model that is already there is kept."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; name a folder")
    for name in _files(PIPELINE, _WORKFLOW):
        if (folder / name).exists() and (folder / name).read_bytes() != (PIPELINE / name).read_bytes():
            raise InputError(
                f"{folder / name}: already there, and different; move Snakefile, workflow/ and "
                "profiles/ away, or name another folder"
            )
    for name in _files(PIPELINE, _WORKFLOW + _THE_USERS):
        if not (folder / name).exists():
            # Contents only: the modes of a read-only installation would make the copy read-only too.
            with replacing(folder / name) as scratch:
                scratch.write_bytes((PIPELINE / name).read_bytes())


def _files(origin: Path, entries: tuple[str, ...]) -> list[Path]:
    paths = [path for entry in entries for path in (origin / entry, *(origin / entry).rglob("*"))]
    return [path.relative_to(origin) for path in paths if path.is_file() and "__pycache__" not in path.parts]

"""A value that is off by a unit prefix gets a note that names its key."""

import re
from typing import get_args

import pytest
from pydantic import BaseModel

import upcross
from cells import MODELS
from upcross.model.plausibility import unit_notes, usual_range
from upcross.model.yaml_file import read_yaml
from upcross.study.dotted import changed, looked_up
from upcross.study.kinds import KINDS
from upcross.support.imports import code_named

HAS_A_UNIT = re.compile(r"_(mV|ms|um|Hz|nS|pA|cm2?|um2)$")
EXAMPLES = sorted(MODELS.glob("*.yaml"))


def keys_of(annotation, prefix=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield f"{prefix}{name}"
            yield from keys_of(field.annotation, f"{prefix}{name}.")
    for part in get_args(annotation):
        yield from keys_of(part, prefix)


def physical_keys():
    schemas = [code_named(kind.schema) for kind in KINDS.values()]
    return {key for schema in schemas for key in keys_of(schema) if HAS_A_UNIT.search(key)}


def test_every_key_with_a_unit_has_a_usual_range():
    keys = physical_keys()
    assert len(keys) > 40
    assert not {key for key in keys if usual_range(key, "swc") is None}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_a_factor_of_a_thousand_is_noted_or_refused(path, monkeypatch):
    monkeypatch.chdir(MODELS)
    document = read_yaml(path)
    assert not unit_notes(upcross.load(document))
    keys = {key.replace("drives.", "drives.0.") for key in physical_keys()}
    for key in (key for key in keys if looked_up(document, key)):
        for factor in (1e-3, 1e3):
            value = looked_up(document, key)
            scaled = f"{factor} * ({value})" if isinstance(value, str) else factor * value
            try:
                model = upcross.load(changed(document, key, scaled))
            except upcross.InputError:
                continue
            assert [note.split(":")[0] for note in unit_notes(model)] == [key], factor


def test_every_verb_passes_the_note_on(monkeypatch):
    monkeypatch.chdir(MODELS)
    model = changed(read_yaml(MODELS / "pyramidal.yaml"), "cell.r_m_ohm_cm2", 20)
    results = upcross.theory(model), upcross.simulate(model, duration_s=0.1, seed=1)
    tables = upcross.spectrum(model), upcross.rate_map(model)
    for notes in [each.notes for each in results] + [each.attrs["notes"] for each in tables]:
        assert notes[0].startswith("cell.r_m_ohm_cm2: 20 is outside")

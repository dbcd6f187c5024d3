import pytest

from upcross import InputError
from upcross.sweep.working_copy import make_working_copy


def test_a_second_init_restores_the_workflow_and_keeps_the_users_files(tmp_path):
    make_working_copy(tmp_path)
    (tmp_path / "config.yaml").write_text("mine")
    (tmp_path / "Snakefile").unlink()
    make_working_copy(tmp_path)
    assert (tmp_path / "config.yaml").read_text() == "mine"
    assert "rule all" in (tmp_path / "Snakefile").read_text()


def test_an_edited_workflow_is_never_overwritten(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(InputError, match="already there, and different"):
        make_working_copy(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

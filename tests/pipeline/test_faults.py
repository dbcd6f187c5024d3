"""After a fault, earlier results are whole, and the plain command finishes the build."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import psutil
import pytest

from namespaces import namespace
from upcross.sweep.guard import locked
from working_folders import REPOSITORY, environment, jobs_in

pytestmark = [pytest.mark.pipeline, pytest.mark.xdist_group("built")]

TABLE, FIGURE = "data/tables/star.parquet", "figures/studies/star.png"
REORDER = ("config.yaml", "- 7\n      - 8\n", "- 8\n      - 7\n")


def inside(space, folder):
    return replace(folder, program=[*space.enter, "env", f"--chdir={folder.path}", *folder.program])


def is_in_a_job(build):
    with suppress(psutil.Error):
        children = psutil.Process(build.pid).children(recursive=True)
        return any(child.cmdline()[-1].endswith("execute.py") for child in children if child.cmdline())
    return False


def test_a_killed_run_resumes_to_the_same_table_on_one_core_as_on_two(built):
    expected = built.results()[TABLE]
    shutil.rmtree(built.path / "data/jobs/simulate")
    (built.path / TABLE).unlink()
    with built.start(TABLE, cores=1) as build:
        while not (list(built.path.glob("data/jobs/simulate/*/[!.]*")) and is_in_a_job(build)):
            assert build.poll() is None, build.stdout.read()
            time.sleep(0.02)
        os.killpg(build.pid, signal.SIGKILL)
    assert not (built.path / TABLE).exists()
    assert any((built.path / ".snakemake/incomplete").iterdir())
    built.run(TABLE, cores=1)
    assert built.results()[TABLE] == expected


def test_a_second_build_in_the_same_folder_is_refused(built):
    before = built.results()
    built.edit(*REORDER)
    with locked(built.path / ".snakemake/upcross.lock"):
        assert "another build is running here" in built.run(status=2)
    assert built.results() == before


def test_truncated_outputs_are_rebuilt_by_one_run_and_left_alone_by_a_dry_one(built):
    expected = built.results()
    job = next(built.path.glob("data/jobs/simulate/*/*.json"))
    os.truncate(job, 100)
    os.truncate(built.path / "data/tables/cell.parquet", 0)
    damaged = built.results()
    # Only what the target needs.
    assert built.planned(TABLE) == {"simulate": 1, "collect": 1}
    assert (built.results(), job.stat().st_size) == (damaged, 100)
    assert jobs_in(built.run()) == {"simulate": 1, "collect": 2, "study_figure": 2}
    assert built.results() == expected
    os.truncate(next(built.path.glob("data/jobs/evaluate/cell/*.json")), 0)
    os.truncate(built.path / FIGURE, 1000)
    assert built.planned() == {"evaluate": 1, "collect": 1, "study_figure": 2}


@pytest.mark.parametrize("disk", ["data/tables", "."])
def test_a_full_disk_leaves_earlier_results_whole_and_out_of_date(built, tmp_path, disk):
    before = built.results()
    built.edit(*REORDER)
    script = 'cp -a "$1" "$2"; mount -t tmpfs -o size=20m tmpfs "$1"; cp -a "$2/." "$1"'
    with namespace(script, built.path / disk, tmp_path / "copy") as space:
        folder = inside(space, built)
        seen = replace(built, path=space.seen(built.path))
        filler = seen.path / disk / "filler"
        with pytest.raises(OSError, match="No space"):
            filler.write_bytes(bytes(21 * 2**20))
        with folder.start(TABLE) as build:
            assert "No space left on device" in build.communicate()[0]
        assert build.returncode != 0
        filler.unlink()
        assert seen.results() == before
        assert jobs_in(folder.run(TABLE)) == {"collect": 1}
        assert list(seen.table("star")["drives.0.mu_mV"]) == [8, 7, 9]


@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ('mount --bind -o ro "$1" "$1"', 1, "Write-protected output files"),
        ('chmod a-w "$1"', 2, "Permission denied: 'data/tables/"),
    ],
    ids=["file system", "mode"],
)
def test_a_read_only_folder_is_named_and_left_whole(built, script, status, message):
    before = built.results()
    built.edit(*REORDER)
    try:
        with namespace(script, built.path / "data/tables") as space:
            assert message in inside(space, built).run(status=status)
    finally:
        (built.path / "data/tables").chmod(0o755)
    assert built.results() == before


def test_two_processes_compile_into_one_cache_at_once(tmp_path):
    def start():
        command = [sys.executable, "-c", "from upcross.cli import main; main()", "theory", "--json"]
        env = environment(UPCROSS_CACHE=str(tmp_path), NUMBA_DEBUG_CACHE="1")
        return subprocess.Popen(
            [*command, REPOSITORY / "data/models/star.yaml"], env=env, stdout=subprocess.PIPE, text=True
        )

    together = [process.communicate()[0] for process in [start(), start()]]
    later = start().communicate()[0]
    assert any("data saved" in each for each in together)
    assert "data loaded" in later
    assert "data saved" not in later
    assert {each.splitlines()[-1] for each in together} == {later.splitlines()[-1]}
    assert "upcrossing_rate_Hz" in later

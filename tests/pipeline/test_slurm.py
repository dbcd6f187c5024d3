"""The SLURM profile on a real one-node cluster, in a network of its own that has only loopback."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

from namespaces import USER, namespace, unavailable
from upcross.sweep.working_copy import make_working_copy
from working_folders import STAR, Folder, environment, jobs_in

pytestmark = [pytest.mark.pipeline, pytest.mark.slurm]

PATH = os.pathsep.join([*os.get_exec_path(), "/usr/sbin", "/sbin"])
PROGRAMS = ("ip", "mungekey", "munged", "slurmctld", "slurmd", "sbatch", "srun")
# The resolver finds no host while 127.0.0.1 is the only address.
NETWORK = 'PATH="$1"; hostname localhost; ip link set lo up; ip address add 127.0.0.2/8 dev lo'
CONFIG = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
MinJobAge=600
SchedulerParameters=batch_sched_delay=0
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=test Nodes=localhost Default=YES State=UP
"""
PROFILE = ["--profile", "workflow/profiles/slurm", "--latency-wait", "5"]
IMPATIENT = ["--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"]
TABLE = "data/tables/point.parquet"


class Cluster:
    def __init__(self, enter, env):
        self.enter, self.env = enter, env

    def ask(self, *command):
        return subprocess.run([*self.enter, *command], env=self.env, capture_output=True, text=True).stdout

    def jobs(self, states):
        """The id, state, memory, time limit and comment of each."""
        listing = self.ask("squeue", "--noheader", f"--states={states}", "--format=%i %T %m %l %k")
        return [line.split() for line in listing.splitlines()]


def wait_for(find, what):
    for _ in range(3000):
        if found := find():
            return found
        time.sleep(0.1)
    pytest.fail(f"gave up waiting for {what}")


@pytest.fixture
def cluster():
    if missing := [name for name in PROGRAMS if not shutil.which(name, path=PATH)]:
        unavailable(f"needs SLURM, munge and iproute2; not found: {', '.join(missing)}")
    with ExitStack() as stack:
        # A short path, since those of sockets are limited.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        enter = stack.enter_context(namespace(NETWORK, PATH)).enter
        for name in ("state", "spool", "bin"):
            (home / name).mkdir()
        config = home / "slurm.conf"
        config.write_text(CONFIG.format(home=home, user=USER.pw_name))
        # No job uses cgroups, but slurmd loads a plugin for them, and that of v2 dies without systemd.
        (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        # Snakemake clears SLURM's variables before it calls srun.
        srun = shlex.join(["env", f"SLURM_CONF={config}", shutil.which("srun", path=PATH)])
        (home / "bin/srun").write_text(f'#!/bin/sh\nexec {srun} "$@"\n')
        (home / "bin/srun").chmod(0o755)
        env = environment(SLURM_CONF=str(config), PATH=f"{home}/bin:{PATH}", USER=USER.pw_name)
        slurm = Cluster(enter, env)

        def serve(*command):
            daemon = stack.enter_context(subprocess.Popen([*enter, *command], env=env, cwd=home))
            stack.callback(daemon.terminate)

        slurm.ask("mungekey", f"--keyfile={home}/munge.key")
        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        serve("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files)
        wait_for((home / "munge.socket").exists, "munge")
        serve("slurmctld", "-D")
        serve("slurmd", "-D")
        wait_for(lambda: "idle\n" in slurm.ask("sinfo", "--noheader", "--format=%T"), "an idle node")
        yield slurm
        slurm.ask("scancel", "--partition=test")
        wait_for(lambda: not slurm.jobs("pending,running,completing"), "an empty queue")


def test_shards_on_a_cluster_survive_a_cancelled_job_and_merge_as_a_local_run_does(cluster, empty, tmp_path):
    studies = {"point": {"model": STAR, "measure": ["simulate"]}}
    path = tmp_path / "grappe de calcul é"
    make_working_copy(path)
    remote = Folder(path, cluster.env, [*cluster.enter, "env", f"--chdir={path}", *empty.program])
    # The nodes plan again, so the command line's config must reach them intact.
    config = ["--config", "effort=publication", "papers=[]", f"studies={json.dumps(studies)}"]

    with remote.start(TABLE, *PROFILE, *IMPATIENT, *config, cores=None) as build:

        def a_running_shard():
            assert build.poll() is None, build.stdout.read()
            return next((job for job in cluster.jobs("running") if "simulate" in job[-1]), None)

        try:
            number, _, memory, _, comment = wait_for(a_running_shard, "a shard to start")
            cluster.ask("scancel", number)
            printed, _ = build.communicate(timeout=900)
        finally:
            build.kill()
    assert build.returncode == 0, printed
    assert jobs_in(printed) == {"compile": 1, "simulate": 4, "collect": 1}

    submitted = sorted(cluster.jobs("all"), key=lambda job: int(job[0]))
    assert len(submitted) == 1 + 4 + 1
    cancelled, retried = (job for job in submitted if job[-1] == comment)
    assert (cancelled[1], retried[1]) == ("CANCELLED", "COMPLETED")
    assert int(retried[2].removesuffix("M")) == 2 * int(memory.removesuffix("M"))

    empty.configure(studies, effort="publication")
    empty.run(TABLE)
    pd.testing.assert_frame_equal(remote.table("point"), empty.table("point"), check_exact=True)
    assert remote.table("point").eval("rate_se_Hz / rate_Hz").item() < 0.007


def test_a_cluster_that_would_never_report_a_job_is_refused_before_any_is_submitted(cluster, empty):
    empty.configure({"point": {"model": STAR, "measure": ["theory"]}})
    remote = Folder(empty.path, cluster.env, [*cluster.enter, "env", f"--chdir={empty.path}", *empty.program])
    printed = remote.run(*PROFILE, "--slurm-init-seconds-before-status-checks", "201", cores=None, status=2)
    assert "MinJobAge (600 s) is under 3 times the first poll (201 s)" in printed
    printed = remote.run(*PROFILE, "--default-resources", "clusters=other", cores=None, status=2)
    assert "squeue does not see the jobs of another cluster" in printed
    assert not cluster.jobs("all")

"""The manual's job scripts, on a real Slurm of this test's own, on loopback."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

import arrowtui

from .support import CHECKOUT, started, wait_for

SCRIPTS = re.findall(r"```sh\n(.*?)```", (CHECKOUT / "docs/clusters.md").read_text(), re.DOTALL)
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
# A requeued job waits for its credential to expire, which is two minutes by default.
CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.sock,cred_expire=10
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/d.pid
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=5
MinJobAge=3600
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
NodeName={host} NodeAddr=127.0.0.1 CPUs=3 RealMemory=16000
PartitionName=p Nodes={host} Default=YES State=UP
"""


def output(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def slurm(monkeypatch):
    monkeypatch.setenv("PATH", PATH)
    if os.getuid() or not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))):
        pytest.skip("needs root, and Debian's slurmctld, slurmd, slurm-client and munge")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as daemons:
        folder, host = Path(name), socket.gethostname().split(".")[0]
        folder.chmod(0o755)
        for part in ("state", "spool"):
            (folder / part).mkdir()
        ports = free_port(), free_port()
        (folder / "slurm.conf").write_text(CONFIGURATION.format(host=host, folder=folder, ports=ports))
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        subprocess.run(["mungekey", "-c", "-k", folder / "key"], check=True)
        files = {"key-file": "key", "socket": "munge.sock", "pid-file": "munged.pid", "seed-file": "seed"}
        options = [f"--{option}={folder / file}" for option, file in files.items()]
        daemons.enter_context(started("--foreground", *options, program=["munged"], **quiet))
        wait_for((folder / "munge.sock").exists)
        for daemon in ("slurmctld", "slurmd"):
            daemons.enter_context(started("-D", program=[daemon], **quiet))
        wait_for(lambda: output("sinfo", "-h", "-o", "%t") == "idle")
        yield
        output("scancel", "--partition=p")
        wait_for(lambda: not output("squeue", "-h"))


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_the_manuals_scripts_finish_unattended_after_several_time_limits(slurm):
    """Only the sizes are changed. Each of the three jobs has about 300 s of work, and a limit of 120 s."""
    arrowtui.run("donation", replicates=1)
    began = time.process_time()
    each = round(300 * arrowtui.run("donation", replicates=1e6, workers=1).replicates / (time.process_time() - began))
    job, array = SCRIPTS[0].replace("1e10", str(each)), SCRIPTS[1].replace("1e10", str(2 * each)).replace("/20", "/2")
    for script, options in ((job, ["--output=job.log"]), (array, ["--array=1-2", "--output=part-%a.log"])):
        subprocess.run(["sbatch", "--time=2", "--cpus-per-task=1", *options], input=script, text=True, check=True)

    def ended():
        states = output("squeue", "-h", "--array", "--states=all", "-o", "%T").split()
        assert not {"FAILED", "TIMEOUT"} & set(states)
        return states == ["COMPLETED"] * 3

    wait_for(ended, timeout=3000, pause=1)
    for log in map(Path.read_text, map(Path, ("job.log", "part-1.log", "part-2.log"))):
        saved = re.findall(r"Stopped by SIGUSR1; saved ([\d,]+) replicates", log)
        assert len(saved) >= 2 and saved == re.findall(r"resuming \S+ from ([\d,]+) replicates", log)
    whole, merged = arrowtui.open_result("big.h5"), arrowtui.merge(["part-1.h5", "part-2.h5"], out="merged.h5")
    assert (whole.status, whole.replicates) == ("complete", each) and whole.seconds > 2 * 120
    assert (merged.status, merged.replicates) == ("complete", 2 * each)

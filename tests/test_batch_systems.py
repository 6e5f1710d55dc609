"""Life on a cluster: job scripts, allocations, other hosts' clocks, colleagues, and parts from elsewhere."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import pytest

import arrowtui
from arrowtui.results import lock
from arrowtui.sampling.execution.cores import allocated_cores, worker_count
from arrowtui.sampling.snapshot import blank_result

from .support import ARROWTUI, CHECKOUT, DATA, QUICK, cli, cli_json, program, saved_replicates, started, wait_for

SCRIPTS = re.findall(r"```sh\n(.*?)```", (CHECKOUT / "docs/clusters.md").read_text(), re.DOTALL)


@pytest.mark.process
@pytest.mark.parametrize(
    ("script", "out", "job_id"),
    list(zip(SCRIPTS, ["big.h5", "part-3.h5"], ["12", "9_3"], strict=True)),
    ids=["job", "array"],
)
def test_the_manuals_job_scripts_go_on_after_a_time_limit_and_a_kill(script, out, job_id):
    """sbatch wants the #! line, and reads its options only up to the first command."""
    assert re.fullmatch(r"#!/bin/\w+\n(#SBATCH .*\n)+([^#].*\n)+", script)
    for name, text in (("job.sh", script), ("scontrol", '#!/bin/sh\necho "$@" >> asked.txt\n')):
        Path(name).write_text(text)
        Path(name).chmod(0o755)
    slurm = {"SLURM_JOB_ID": "12", "SLURM_ARRAY_JOB_ID": "9", "SLURM_ARRAY_TASK_ID": "3", "SLURM_CPUS_PER_TASK": "1"}
    folders = [str(Path.cwd()), str(Path(sys.executable).parent), os.environ["PATH"]]
    environment, seeds = os.environ | slurm | {"PATH": os.pathsep.join(folders)}, set()
    # Slurm warns the script alone, and kills all of the job's processes.
    for send, number in ((os.kill, signal.SIGUSR1), (os.killpg, signal.SIGKILL), (os.killpg, signal.SIGTERM)):
        before = saved_replicates(out)
        with started(program=["./job.sh"], env=environment, start_new_session=True) as job:
            opening = job.stderr.readline()
            assert " 1 worker," in opening and (f"from {before:,} replicates" in opening) == bool(before)
            wait_for(lambda before=before: saved_replicates(out) > before)
            send(job.pid, number)
            log = job.communicate()[1]
        assert number == signal.SIGKILL or f"Stopped by {number.name}; saved {saved_replicates(out):,}" in log
        seeds.add(arrowtui.open_result(out).seed)
    assert len(seeds) == 1 and Path("asked.txt").read_text() == f"requeue {job_id}\n"


@pytest.mark.process
def test_a_signal_during_the_imports_is_named():
    signal_at_import = """if True:
        import os, signal, sys
        from arrowtui.cli.start import main
        def hook(event, what):
            if event == "import" and what[0] == "typer":
                os.kill(os.getpid(), signal.SIGUSR1)
        sys.addaudithook(hook)
        main()"""
    done = subprocess.run([sys.executable, "-c", signal_at_import, "run", "donation"], capture_output=True, text=True)
    assert done.returncode == 128 + signal.SIGUSR1 and done.stderr.startswith("Stopped by SIGUSR1")


@pytest.mark.process
def test_numbas_variables_show_in_the_provenance_or_are_refused():
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    program("sweep", "classical", "--vary", "s=0,1", "--solve", "--out", "a.h5", env=environment)
    with h5py.File("a.h5") as file:
        assert json.loads(file.attrs["machine"])["processor"].endswith("with NUMBA_CPU_NAME=generic")
    assert "NUMBA_DISABLE_JIT" in program("run", "donation", code=1, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stderr


@pytest.mark.process
def test_a_log_for_a_bug_report():
    program("--log", "run.log", "run", "donation", "--replicates", 10)
    program("solve", "nothing", code=2, env=os.environ | {"ARROWTUI_LOG": "run.log"})
    log = Path("run.log").read_text()
    assert all(words in log for words in ("numba", "is ready after", "complete after 10 replicates", "Traceback"))
    assert "name of its own" in program("--log", "donation.h5", "presets", code=2).stderr


def test_resume_starts_goes_on_extends_and_refuses_another_experiment():
    command = ["sweep", "donation", "--vary", "delta2=1,2", "--resume", "--replicates"]
    first = cli_json(*command, 100)
    assert cli_json(*command, 100) == first and first["seed"] < 2**31
    assert (
        cli_json(*command, 200)["points"]
        == cli_json(*command[:-2], "--seed", first["seed"], command[-1], 200)["points"]
    )
    for other in (["--set", "M=50"], ["--seed", first["seed"] + 1], ["--keep-replicates"], ["--set", "dt=0.05"]):
        assert "holds another experiment" in cli(*command, 200, *other, code=2).stderr
    assert "either" in cli(*command, 200, "--overwrite", code=2).stderr
    shutil.copy(DATA / "format-1-run.h5", "old.h5")
    assert (
        cli_json("run", "slow-growth", "--replicates", 4100, "--set", "paths=3", "--out", "old.h5", "--resume")[
            "replicates"
        ]
        == 4100
    )


@pytest.mark.parametrize(
    ("environment", "cores"),
    [
        ({"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, 4),
        ({"SLURM_CPUS_ON_NODE": "16"}, 16),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_STEP_TASKS_PER_NODE": "8(x2)"}, 2),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_STEP_TASKS_PER_NODE": "1,16", "SLURM_NODEID": "1"}, 1),
        ({"SLURM_CPUS_ON_NODE": "16", "SLURM_STEP_TASKS_PER_NODE": "8(x2),4", "SLURM_NODEID": "2"}, 4),
        ({"NCPUS": "6"}, 6),
        ({"PBS_NUM_PPN": "3"}, 3),
        ({"NSLOTS": "5"}, 5),
        ({"NSLOTS": "12", "PE_HOSTFILE": "hosts"}, 7),
        ({"LSB_DJOB_NUMPROC": "8"}, 8),
        ({"LSB_DJOB_NUMPROC": "8", "LSB_MCPU_HOSTS": "other 6 node 2 "}, 2),
        ({"SLURM_CPUS_PER_TASK": "many", "NSLOTS": "0"}, float("inf")),
    ],
)
def test_the_batch_systems_allocation(environment, cores):
    Path("hosts").write_text("other.site 5 all.q@other UNDEFINED\nnode.site 7 all.q@node UNDEFINED\n")
    assert allocated_cores(environment, "node.site") == cores


def test_the_workers_follow_the_allocation_unless_they_are_asked_for(monkeypatch):
    monkeypatch.setenv("LSB_DJOB_NUMPROC", "1")
    assert (worker_count(), worker_count(3)) == (1, 3)


def test_parts_from_another_processor_or_version_are_named_and_kept():
    for number in (1, 2):
        arrowtui.run(QUICK, replicates=300, shard=(number, 2), out=f"{number}.h5")
    assert cli_json("merge", "1.h5", "2.h5", "--out", "alike.h5")["warnings"] == []
    with h5py.File("2.h5", "r+") as file:
        (origin,) = json.loads(file.attrs["provenance"])
        file.attrs["provenance"] = json.dumps([origin | {"machine": {"processor": "Abacus"}}])
    assert "on Abacus" in cli("merge", "1.h5", "2.h5", "--out", "mixed.h5").stdout
    with pytest.warns(UserWarning, match="on Abacus"):
        arrowtui.resume("mixed.h5", replicates=400)
    with h5py.File("mixed.h5") as file:
        assert [each["replicates"] for each in json.loads(file.attrs["provenance"])] == [250, 150]
    old = shutil.copy(DATA / "format-1-run.h5", "old.h5")
    assert "arrowtui 0.1.0" in cli_json("resume", old, "--replicates", 4100)["warnings"][-1]


@pytest.mark.sampling
@pytest.mark.parametrize("skew", [0, 15, 3600, -3600])
@pytest.mark.parametrize("elsewhere", ["gethostname", "_process_space"])
def test_a_writer_that_cannot_be_seen_is_judged_by_its_heartbeat_on_any_clock(elsewhere, skew, monkeypatch):
    def no_flock(*_):
        raise OSError(37, "No locks available")

    path, clock = Path("run.h5").absolute(), time.time
    monkeypatch.setattr(lock.fcntl, "flock", no_flock)
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.05)
    monkeypatch.setattr(lock, "_GLANCE_BEATS", 200)
    with monkeypatch.context() as there:
        there.setattr(lock.socket if elsewhere == "gethostname" else lock, elsewhere, lambda: "node-17")
        there.setattr(lock.os, "getpid", lambda: 2**22 + 1)  # no process here has this number
        theirs = lock.WriterLock(path)
    monkeypatch.setattr(lock.time, "time", lambda: clock() + skew)
    assert lock.live_writer(path)
    with pytest.raises(lock.BusyError):
        lock.WriterLock(path)
    theirs._released.set()  # its heart stops
    theirs._beats.join()
    monkeypatch.setattr(lock, "STALE_SECONDS", 0.2)
    wait_for(lambda: not lock.live_writer(path))
    ours = lock.WriterLock(path)
    assert theirs.taken_by.pid == os.getpid()
    ours.release()
    os.close(theirs._descriptor)


@pytest.mark.process
def test_a_reader_in_another_pid_namespace_sees_a_live_run():
    apart = ["unshare", "--pid", "--fork", "--mount-proc"]
    if not shutil.which("unshare") or subprocess.run([*apart, "true"], capture_output=True).returncode:
        pytest.skip("cannot make a PID namespace")
    with started("run", "donation", "--replicates", "1e10", "--workers", 1):
        wait_for(lambda: saved_replicates("donation.h5"))
        with started("show", "donation.h5", "--json", program=[*apart, *ARROWTUI]) as reader:
            assert json.load(reader.stdout)["status"] == "running"


def test_a_save_keeps_the_files_group_and_mode():
    arrowtui.run(QUICK, replicates=10, out="run.h5")
    others = (
        [4321] if os.getuid() == 0 else [group for group in os.getgroups() if group != Path("run.h5").stat().st_gid]
    )
    if not others:
        pytest.skip("this user has one group")
    os.chown("run.h5", -1, others[0])
    Path("run.h5").chmod(0o660)
    arrowtui.resume("run.h5", replicates=20)
    assert (Path("run.h5").stat().st_gid, Path("run.h5").stat().st_mode & 0o777) == (others[0], 0o660)


def test_drawn_seeds_fit_an_integer_of_r():
    assert 2**29 < max(blank_result(QUICK.replace(seed=None)).seed for _ in range(64)) < 2**31


@pytest.mark.process
@pytest.mark.parametrize(
    "code", ["from arrowtui.cli.start import main; pretend(); main()", "import arrowtui; pretend(); arrowtui.solve"]
)
def test_windows_is_told_to_use_wsl(code):
    pretend = "import sys\ndef pretend(): sys.platform = 'win32'; sys.modules['fcntl'] = None\n"
    done = subprocess.run([sys.executable, "-c", pretend + code, "solve", "donation"], capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.endswith("on Windows, run it in WSL.\n")
    assert "main()" not in code or len(done.stderr.splitlines()) == 1

"""Sweeps in real processes and on a real cluster, all started by the test and on loopback."""

import datetime
import multiprocessing
import signal
import socket
import subprocess
import sys

import pytest
from impact.shop import ORDERS, write_book, write_rules

from metodika.cli.commands import sweep_command
from metodika.runtime.sweep import cluster

DAYS = 24


@pytest.fixture
def words(metodika, tmp_path):
    """A sweep of a diff, already done once in one process, into `serial`."""
    old, new = write_rules(tmp_path / "old.rules"), write_rules(tmp_path / "new.rules", ("10%", "20%"), ("5% ", "0% "))
    for place in range(DAYS):
        day = datetime.date(2024, 7, 1) + datetime.timedelta(place)
        write_book(tmp_path / "books" / str(day), orders=ORDERS + f"o5,Cid,{place * 7},1\n")
    words = ["sweep", str(new), str(tmp_path / "books"), "--against", str(old)]
    assert metodika(*words, "--out", tmp_path / "serial", "--jobs", "1")[0] == 0
    return [*words, "--out", str(tmp_path / "out")]


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def after_runs(monkeypatch, count, action):
    """Acts once, when so many runs have finished."""
    tell, seen = sweep_command._Counter.__call__, []

    def telling(self, finished):
        tell(self, finished)
        seen.append(finished)
        if len(seen) == count:
            action()

    monkeypatch.setattr(sweep_command._Counter, "__call__", telling)
    return seen


def test_local_processes_with_one_killed(metodika, words, tmp_path, monkeypatch):
    others = set(multiprocessing.active_children())
    after_runs(monkeypatch, 5, lambda: (set(multiprocessing.active_children()) - others).pop().kill())
    assert metodika(*words, "--jobs", "2")[0] == 0
    assert files(tmp_path / "out") == files(tmp_path / "serial")
    assert set(multiprocessing.active_children()) <= others


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_resumes(metodika, words, tmp_path, name):
    command = [sys.executable, "-m", "metodika.cli", *words, "--vary", "cap", *map(str, range(40)), "--jobs", "2"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        for _ in range(4):
            assert "computed" in process.stderr.readline()
        process.send_signal(getattr(signal, name))
        # The pipe closes only when the workers have gone too.
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == (130 if name == "SIGINT" else -signal.SIGKILL)
    assert not (tmp_path / "out").exists()
    fewer = ["--vary", "cap", *map(str, range(8)), "--until", "2024-07-02", "--jobs", "1"]
    status, _, err = metodika(*words, *fewer)
    assert status == 0 and ": reused" in err and ": computed" in err
    metodika(*words, *fewer, "--out", tmp_path / "unbroken")
    assert files(tmp_path / "out") == files(tmp_path / "unbroken")


def test_an_interrupt_that_lands_in_a_finaliser_still_stops_it(metodika, words, monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    seen = after_runs(monkeypatch, 2, Interrupted)
    assert (metodika(*words, "--jobs", "1")[0], len(seen)) == (130, 2)


@pytest.fixture
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


def test_a_dask_cluster_with_a_worker_killed(metodika, words, tmp_path, monkeypatch, dask_cluster):
    psutil = pytest.importorskip("psutil")
    victim = psutil.Process(dask_cluster.workers[0].pid)

    def kill():
        (tmp_path / "new.rules").unlink()  # Workers have the rules from the client.
        victim.kill()

    seen = after_runs(monkeypatch, 5, kill)
    status, out, _ = metodika(*words, "--scheduler", dask_cluster.scheduler_address)
    assert (status, len(seen)) == (0, DAYS) and f"{DAYS} computed" in out
    assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
    assert files(tmp_path / "out") == files(tmp_path / "serial")


def test_a_scheduler_that_does_not_answer(metodika, words, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        status, _, err = metodika(*words, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert status == 2 and "Cannot reach a Dask scheduler" in err

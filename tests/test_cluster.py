"""A real Dask scheduler and workers, as separate processes on the loopback interface."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

import shearrepro as sr
from shearrepro.cli import main
from shearrepro.cluster import connect
from shearrepro.errors import InputError

CLEAN = Path(__file__).parent / "inputs/clean.csv"


def wait_until(condition):
    for _ in range(2400):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("gave up waiting for the cluster")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the processes of its two workers."""
    processes = []

    def start(*words):
        options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *options]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        file = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_worker_killed_midway_changes_nothing(cluster, tmp_path):
    address, (_, victim, _) = cluster
    marker, victim_id = tmp_path / "busy", victim.pid

    def lad(e, weights):
        if os.getpid() == victim_id:  # hold a task until the kill, so that it is surely lost
            marker.touch()
            time.sleep(120)
        return sr.estimate(e, "lad", weights)

    experiment = sr.Experiment("combined", noise=sr.Noise(), weighted=True)
    with connect(address) as executor, ThreadPoolExecutor(1) as background:
        running = background.submit(sr.simulate, experiment, {"lad": lad}, 50_000, seed=7, executor=executor)
        wait_until(marker.exists)
        victim.kill()
        remote = running.result(timeout=120)
    assert np.array_equal(remote["lad"], sr.simulate(experiment, ["lad"], 50_000, seed=7)["lad"])


def test_the_commands_give_the_same_on_a_cluster(cluster, tmp_path, capsys):
    remote = ["--scheduler", cluster[0]]
    check = ["check", "--table", "B.1,C.1", "--scale", "0.02", "--out"]
    assert main([*check, str(tmp_path / "here.csv")]) == main([*check, str(tmp_path / "there.csv"), *remote])
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()

    tiles = [shutil.copy(CLEAN, tmp_path / f"tile{k}.csv") for k in range(3)]
    tiles[1].write_text("ra,dec\n1,2\n")
    capsys.readouterr()
    estimate = ["estimate", *map(str, tiles), "--json", "--method", "lad"]
    assert main([*estimate, *remote]) == 2
    there = capsys.readouterr()
    assert main(estimate) == 2
    assert there.out == capsys.readouterr().out
    assert "tile1.csv" in there.err
    results = [line["estimates"] for line in map(json.loads, there.out.splitlines()) if "estimates" in line]
    assert [result["lad"]["g1"] for result in results] == pytest.approx([0.093047] * 2, abs=1e-6)


def test_a_scheduler_that_dies_is_a_clear_error(cluster, tmp_path):
    address, (scheduler, *_) = cluster
    marker = tmp_path / "busy"

    def stuck(e, weights):
        marker.touch()
        time.sleep(120)

    def study():
        with connect(address) as executor:
            sr.simulate(sr.Experiment(), {"stuck": stuck}, 100, seed=1, executor=executor)

    with ThreadPoolExecutor(1) as background:
        running = background.submit(study)
        wait_until(marker.exists)
        scheduler.kill()
        with pytest.raises(InputError, match="lost the Dask scheduler"):
            running.result(timeout=60)


def test_an_unreachable_scheduler_is_a_clear_error(capsys, monkeypatch):
    monkeypatch.setattr("shearrepro.cluster.CONNECT_WITHIN", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # bound and not listening, so nothing else can be there
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert main(["check", "--table", "B.1", "--scheduler", address]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert f"cannot reach a Dask scheduler at {address}" in line

"""A real Dask scheduler and two workers, all on loopback."""

import json
import socket
import subprocess
import sys

import psutil
import pytest

from tests.support.batches import (
    entries,
    environment,
    errors,
    fill,
    finish,
    has_ended,
    outputs,
    run,
    stalled_worker,
    start,
    wait_for,
)

pytest.importorskip("distributed")

_LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start_scheduler(self, silence="300s"):
        """silence: after which it gives a worker up."""
        file = self.folder / "scheduler.json"
        self._start("scheduler", "--port=0", f"--scheduler-file={file}", SCHEDULER__WORKER_TTL=silence)
        wait_for(lambda: self.processes[0].poll() or (file.exists() and file.read_text().endswith("}")))
        self.address = json.loads(file.read_text())["address"]
        return f"--scheduler={self.address}"

    def start_workers(self, count):
        for _ in range(count):
            self._start(
                "worker", self.address, "--nthreads=1", "--no-nanny", f"--local-directory={self.folder}"
            )

    def _start(self, *words, **settings):
        env = environment() | {f"DASK_DISTRIBUTED__{key}": value for key, value in settings.items()}
        command = [sys.executable, "-m", "dask", *words, *_LOOPBACK]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=env, stderr=subprocess.DEVNULL))


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    for process in cluster.processes:
        process.kill()
        process.wait()


def timeless(output):
    return {name: entry | {"seconds": 0} for name, entry in entries(output).items()}


@pytest.mark.parametrize("mishap", [psutil.Process.kill, psutil.Process.suspend])
def test_losing_a_worker_midway_changes_nothing(tmp_path, cluster, mishap):
    fill(tmp_path / "in", "a.obj", "b/c.obj", "crashes.obj", "stalls.obj", "y.obj", "z.obj")
    flag = cluster.start_scheduler("300s" if mishap is psutil.Process.kill else "5s")
    cluster.start_workers(2)
    command = start(tmp_path, flag)
    stalled = stalled_worker(tmp_path)
    mishap(dask_worker := stalled.parent())
    done = finish(command)
    if mishap is psutil.Process.suspend:
        dask_worker.kill()
    wait_for(lambda: has_ended(stalled))

    here = run(tmp_path, output="here")
    assert (done.returncode, errors(done)) == (1, errors(here))
    assert len(list(tmp_path.glob("out/**/*.glb"))) == 5
    assert outputs(tmp_path / "out") == outputs(tmp_path / "here")
    assert timeless(tmp_path / "out") == timeless(tmp_path / "here")


def test_a_cluster_with_no_workers_or_no_scheduler_ends_the_batch(tmp_path, cluster):
    fill(tmp_path / "in", "stalls.obj")
    flag = cluster.start_scheduler()
    done = run(tmp_path, flag, "--timeout=1")
    assert done.returncode == 1 and "no workers for 1 s" in errors(done)[0]

    cluster.start_workers(1)
    command = start(tmp_path, flag, env=environment() | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"})
    stalled_worker(tmp_path)
    cluster.processes[0].kill()
    done = finish(command)
    assert done.returncode == 1 and "the scheduler was lost" in errors(done)[0]
    assert entries(tmp_path / "out")["stalls.obj"]["status"] == "unfinished"


def test_an_address_with_no_scheduler_gets_one_line(tmp_path):
    fill(tmp_path / "in", "a.obj")
    env = environment() | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "0.2s"}
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        done = run(tmp_path, f"--scheduler=tcp://127.0.0.1:{reserved.getsockname()[1]}", env=env)
    assert done.returncode == 1
    assert ["no Dask scheduler answers" in line for line in errors(done)] == [True]

import os
import signal
import time

import pytest

from autorig.batch import pool, state, worker
from autorig.batch.run import survey
from tests.support.batches import (
    ROOT,
    batch_of,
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

_STOPPED = "error: in: the batch was stopped; run it again to go on"
_CAUSES = {
    "crashes.obj": "crashed (Segmentation fault",
    "hangs.obj": "timed out after 4 s",
    "is-killed.obj": "lack of memory",
    "lacks-memory.obj": "not enough memory",
    "meets-a-bug.obj": "RuntimeError: oops",
    "pipe.obj": "a pipe",
    "with-bad-sidecar.obj": "not valid JSON",
}


def test_each_mishap_costs_one_character(tmp_path):
    folder = fill(tmp_path / "in", "a.obj", "z.obj", *set(_CAUSES) - {"pipe.obj"})
    os.mkfifo(folder / "pipe.obj")
    (folder / "with-bad-sidecar.autorig.json").write_text("{")
    done = run(tmp_path, "--jobs=1", "--timeout=4")
    report = entries(tmp_path / "out")
    assert done.returncode == 1
    assert sorted(path.name for path in tmp_path.glob("out/*.glb")) == ["a.glb", "z.glb"]
    for line, (name, cause) in zip(errors(done), _CAUSES.items(), strict=True):
        assert line.startswith(f"error: in/{name}: ") and cause in line
        assert report[name]["status"] == "failed" and cause in report[name]["error"]


def test_files_that_cannot_be_read_are_refused_without_the_kernels(tmp_path):
    folder = fill(tmp_path / "in", "a.obj", "b.glb")
    (folder / "a.obj").write_text("v nan 0 0\n")
    (tmp_path / "numba.py").write_text("raise ImportError('no kernels here')")
    env = environment() | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    first, second = errors(run(tmp_path, "--jobs=1", env=env))
    assert "NaN" in first and "not a glTF file" in second


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    top = tmp_path_factory.mktemp("undisturbed")
    fill(top / "in", "a.obj", "stalls-writing.obj", "z.obj")
    (top / "stalled").touch()
    assert run(top, "--jobs=1").returncode == 0
    return outputs(top / "out")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_batch_stopped_in_mid_write_goes_on_to_the_same_bytes(tmp_path, undisturbed, stop):
    fill(tmp_path / "in", "a.obj", "stalls-writing.obj", "z.obj")
    command = start(tmp_path, "--jobs=1", start_new_session=True)
    stalled = stalled_worker(tmp_path)
    assert command.stdout.readline().startswith("in/a.obj")
    assert list(tmp_path.glob("out/.*.autorig-partial"))
    os.killpg(command.pid, stop)
    done = finish(command)
    wait_for(lambda: has_ended(stalled))

    left = outputs(tmp_path / "out")
    assert all(data == undisturbed[name] for name, data in left.items() if "partial" not in name)
    if stop != signal.SIGKILL:
        assert (done.returncode, errors(done)) == (128 + stop, [_STOPPED])
        assert entries(tmp_path / "out")["z.obj"]["status"] == "unfinished"
        assert set(left) < set(undisturbed)

    assert run(tmp_path, "--jobs=1").returncode == 0
    assert [entry["skipped"] for entry in entries(tmp_path / "out").values()] == [True, False, False]
    assert outputs(tmp_path / "out") == undisturbed


class _Recorder:
    """A worker that has to compile unless another has finished doing so."""

    compiled, alive, warm = False, True, False

    def ask(self, order, _seconds):
        if isinstance(order, pool.Task):
            return pool.Result(order.name) if self.warm else None
        if order is None and not self.warm:
            return worker.STARTED
        self.warm = True
        if order == worker.WARM_UP and not _Recorder.compiled:
            time.sleep(0.2)
            return worker.COMPILING
        _Recorder.compiled = True
        return worker.READY

    kill = end = lambda self: None


def test_only_one_worker_compiles(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "_Worker", _Recorder)
    tasks = survey(batch_of(fill(tmp_path, *(f"{n}.obj" for n in range(12))), tmp_path / "out"), None).tasks
    notes = []
    assert len(list(pool.rig_here(tasks, 4, lambda: notes.append("compiling")))) == 12
    assert notes == ["compiling"]


def test_a_worker_is_reused_and_its_death_while_idle_costs_nothing(tmp_path):
    (task,) = survey(batch_of(fill(tmp_path, "a.obj"), tmp_path / "out"), None).tasks
    state.prepare(tmp_path / "out", force=False)
    workers = pool.Pool()
    try:
        assert workers.rig(task).output
        (first,) = workers._idle
        assert workers.rig(task).output
        assert workers._idle == [first]
        first.kill()
        wait_for(lambda: not first.alive)
        assert workers.rig(task).output
    finally:
        workers.close()

"""With this folder on PYTHONPATH, a batch's worker meets the mishap that a character is named after."""

import os
import resource
import signal
import sys
import time
from pathlib import Path


def _stall_once() -> None:
    """Leave the process id in the file `stalled`, unless another has."""
    if not Path("stalled").exists():
        Path("pid").write_text(str(os.getpid()))
        os.link("pid", "stalled")
        time.sleep(600)


def _meet(event: str, arguments: tuple) -> None:
    if event == "os.rename" and Path(arguments[1]).name == "stalls-writing.rig.json":
        _stall_once()
    if event != "open":
        return
    match Path(str(arguments[0])).name:
        case "crashes.obj":
            os.kill(os.getpid(), signal.SIGSEGV)
        case "is-killed.obj":
            os.kill(os.getpid(), signal.SIGKILL)
        case "lacks-memory.obj":
            raise MemoryError
        case "meets-a-bug.obj":
            raise RuntimeError("oops")
        case "hangs.obj":
            time.sleep(600)
        case "stalls.obj":
            _stall_once()


if "autorig.batch.worker" in " ".join(sys.orig_argv):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.addaudithook(_meet)

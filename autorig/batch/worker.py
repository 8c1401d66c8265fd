"""The program that a worker process runs. It talks to `pool.py` in pickles, over its standard streams."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading

from autorig.batch.task import Task

STARTED, WARM_UP, COMPILING, READY = "started", "warm up", "compiling", "ready"


def serve() -> None:
    """Say STARTED. Refuse each `Task` that cannot be read with a `Result`; answer None to the first other.

    Then wait for WARM_UP, load the kernels, say READY, and answer each `Task` with a `Result`.
    """
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native code may print
    orders: queue.SimpleQueue[Task] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()

    def say(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    try:
        from autorig.batch.screening import screen

        say(STARTED)
        while refusal := screen(orders.get()):
            say(refusal)
        say(None)
        gc.disable()  # what start-up makes is kept, so no collection should ever walk it
        from autorig.batch.attempt import attempt
        from autorig.maths import kernels

        orders.get()
        kernels.on_first_compile(lambda: say(COMPILING))
        kernels.compile_all()
    except Exception as error:
        say(f"{type(error).__name__}: {error}")
        return
    gc.freeze()
    gc.enable()
    say(READY)
    while True:
        say(attempt(orders.get()))


def _listen(orders: queue.SimpleQueue[Task]) -> None:
    """The pipe closes however the command ends, even by SIGKILL. Then this process goes too."""
    try:
        while True:
            orders.put(pickle.load(sys.stdin.buffer))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)  # with any decoder that it has started
        os._exit(1)

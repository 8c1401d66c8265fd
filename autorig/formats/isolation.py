"""Running a native decoder in a process of its own, so that a file that crashes it is only a bad file."""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from autorig.formats.damage import BadFile
from autorig.model.limits import MAX_DECODER_SECONDS, MAX_UNPACKED_BYTES

Result = TypeVar("Result")

_MEMORY = 3 * MAX_UNPACKED_BYTES  # the decoder's copy of the data, ours, and the one that is sent back
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"


def run_isolated(function: Callable[..., Result], *arguments: Any, what: str) -> Result:
    """Call a module-level function in a fresh interpreter. Whatever goes wrong there is a `BadFile`.

    what: the data that it decodes, for the message.
    """
    try:
        child = subprocess.run(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=MAX_DECODER_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        raise BadFile(f"its {what} took more than {MAX_DECODER_SECONDS} s to decode") from None
    except OSError as error:
        raise BadFile(
            f"the decoder of its {what} cannot start ({error})", "convert it to plain GLB"
        ) from None
    if child.returncode:
        raise BadFile(f"its {what} is damaged (the decoder gave up on it)")
    result, failure = pickle.loads(child.stdout)
    if isinstance(failure, BadFile):
        raise failure
    if failure:
        raise BadFile(f"its {what} is damaged ({failure})")
    return result


def _serve() -> None:
    gc.disable()  # ufbx's binding miscounts references, so a collection can crash
    _limit_resources()
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native code may print
    function, arguments = pickle.load(sys.stdin.buffer)
    outcome: tuple[Any, BadFile | str | None]
    try:
        outcome = function(*arguments), None
    except BadFile as error:
        outcome = None, error
    except ImportError as error:  # not every decoder has a wheel for every Python
        package = (error.name or "autorig").partition(".")[0]
        remedy = f"run `pip install {package}`, which may need a C compiler, or convert the file to plain GLB"
        outcome = None, BadFile(f"reading it needs {package}, which cannot be loaded ({error})", remedy)
    except MemoryError:
        outcome = None, "it asks for more memory than there is"
    except Exception as error:
        outcome = None, str(error)[:200] or type(error).__name__
    pickle.dump(outcome, answer)
    answer.flush()
    os._exit(0)  # and so can freeing its objects at exit


def _limit_resources() -> None:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        allowed, most = resource.getrlimit(resource.RLIMIT_AS)
        if allowed == resource.RLIM_INFINITY or allowed > _MEMORY:
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, most))

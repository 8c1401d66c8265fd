"""Compiled loops. Each has one signature, releases the GIL, and is cached on disk after its first use."""

import os
import pickle
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import event

# Their type hints leave out the options that skip wrappers, and the settings.
_njit: Any = numba.njit
_config: Any = numba.config

_loaders: list[Callable[[], Any]] = []
_lock = threading.Lock()
_quick = threading.Event()
_TRIED_WITH = ("0.68.",)

# Importing these defines every kernel that a batch needs, for `compile_all`.
MODULES: tuple[str, ...] = ("autorig.pipeline", "autorig.drawing.raster")


def kernel(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function, or load it from the cache, when it is first called."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @cache
        def load() -> Any:
            with _lock:
                return _compiled(function, signature)

        @wraps(function)
        def call(*arguments: Any) -> Any:
            return load()(*arguments)

        _loaders.append(load)
        return call

    return decorate


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels of the same file call."""
    return _njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)


def compile_all() -> None:
    """Fill the cache, so that worker processes started afterwards only have to read it."""
    for module in MODULES:
        import_module(module)
    for load in _loaders:
        load()


def on_first_compile(announce: Callable[[], None]) -> None:
    """Have `announce` called once if a kernel turns out not to be cached."""
    once = cache(announce)

    class Listener(event.Listener):
        def on_start(self, _: event.Event) -> None:
            once()

        def on_end(self, _: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())


def start_quickly() -> None:
    """Have numba load only what our kernels need. Other numba code in the process might need more, so this
    is for commands and not for the library."""
    _quick.set()


def _from_cache(compiled: Any, signature: str) -> bool:
    """Save a fifth of the command: before it reads its cache, numba imports all that compiling takes.

    This goes round that by private names, so it is done only in the releases that it was tried with.
    """
    if not numba.__version__.startswith(_TRIED_WITH):
        return False
    import_module("numba.core.runtime").rtsys.initialize(compiled.targetctx)
    with suppress(OSError, pickle.UnpicklingError, EOFError):  # the usual way deals with these
        if found := compiled._cache._load_overload(signature, compiled.targetctx):
            compiled.add_overload(found)
            return True
    return False


@cache
def _skip_blas_probe() -> None:
    """Save a quarter of a second: numba imports all of scipy.linalg only to see whether it could use BLAS."""
    probed = "scipy.linalg.cython_blas"
    if probed not in sys.modules:
        sys.modules[probed] = None  # type: ignore[assignment]
        with suppress(ImportError):
            import_module("numba.np.arraymath")
        del sys.modules[probed]


def _compiled(function: Callable[..., Any], signature: str) -> Any:
    def build(cached: bool) -> Any:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiled = _njit(cache=cached, **options)(function)
        if _quick.is_set() and cached and _from_cache(compiled, signature):
            compiled.disable_compile()
            return compiled
        if _quick.is_set():
            _skip_blas_probe()
        try:
            compiled.compile(signature)
        except (pickle.UnpicklingError, EOFError):  # the cache was cut short
            compiled.recompile()  # which empties it
            compiled.compile(signature)
        compiled.disable_compile()
        return compiled

    try:
        return build(cached=True)
    except (RuntimeError, OSError):  # neither the install nor the home folder can be written
        folder = _private_temporary_folder()
    if folder is None or str(folder) == _config.CACHE_DIR:
        return build(cached=False)
    _config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = str(folder)
    return _compiled(function, signature)


def _private_temporary_folder() -> Path | None:
    """A cache holds code, so the folder must be one that no other user can write."""
    if sys.platform == "win32":
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"autorig-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None

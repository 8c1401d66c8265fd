"""Rig and skin a character mesh.

    character = autorig.load("mesh.obj")
    rigged = autorig.fit(character)
    autorig.save(rigged, "hero.glb")

The names in `__all__` are the public interface. The modules behind them may change.
"""

from importlib import import_module

from autorig.model.errors import AutorigError

TYPE_CHECKING = False  # importing `typing` would slow `autorig --help`
if TYPE_CHECKING:
    from autorig.formats.meshes.reading import load
    from autorig.formats.meshes.writing import save
    from autorig.jobs.animate import animate
    from autorig.library import fit

__version__ = "0.1.0"
__all__ = ["AutorigError", "animate", "fit", "load", "save"]

_HOMES = {
    "animate": "autorig.jobs.animate",
    "fit": "autorig.library",
    "load": "autorig.formats.meshes.reading",
    "save": "autorig.formats.meshes.writing",
}


def __getattr__(name: str) -> object:
    """Import a function on first use, so that a command loads only the libraries that it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'autorig' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

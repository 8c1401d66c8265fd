"""Rig, move and simulate a character mesh.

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
    from autorig.jobs.grasp import grasp
    from autorig.jobs.live import live
    from autorig.jobs.measure import measure
    from autorig.jobs.ragdoll import ragdoll
    from autorig.jobs.simulate import simulate
    from autorig.jobs.solve import solve
    from autorig.library import fit

__version__ = "0.1.0"
__all__ = [
    "AutorigError",
    "animate",
    "fit",
    "grasp",
    "live",
    "load",
    "measure",
    "ragdoll",
    "save",
    "simulate",
    "solve",
]

_HOMES = {
    **{name: f"autorig.jobs.{name}" for name in ("animate", "solve", "measure", "live")},
    **{name: f"autorig.jobs.{name}" for name in ("ragdoll", "simulate", "grasp")},
    "fit": "autorig.library",
    "load": "autorig.formats.meshes.reading",
    "save": "autorig.formats.meshes.writing",
}


def __getattr__(name: str) -> object:
    """Import a function on first use, so that a command loads only the libraries that it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module 'autorig' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)

"""Bodies that move by forces. MuJoCo, from the extra `physics`, does the rigid dynamics."""

from os import PathLike
from types import ModuleType

from autorig.model.errors import AutorigError


def need_mujoco(path: str | PathLike[str]) -> ModuleType:
    """MuJoCo, or an error about `path` that says how to install it. Call this before importing its users."""
    try:
        import mujoco
    except ModuleNotFoundError as error:
        cause = f"simulating needs the extra `physics`, and {error.name} is not installed"
        raise AutorigError(path, cause, "run: pip install 'autorig[physics]'") from None
    return mujoco

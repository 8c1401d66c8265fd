"""Keeping ufbx's objects alive, which its binding does not do."""

from typing import Any

_KEPT: list[Any] = []


def held(items: Any) -> list[Any]:
    """A ufbx list of objects, as a list that is never freed.

    ufbx 0.0.5 hands out the items of a list without counting the reference, so the first one to be dropped
    is freed while ufbx still points to it. Every such list must come through here.
    """
    _KEPT.append(list(items))
    return _KEPT[-1]

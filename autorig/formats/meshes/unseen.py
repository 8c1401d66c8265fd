"""The objects that a file holds but does not show: hidden ones, and the lower levels of detail."""

from collections.abc import Collection, Iterable, Sequence

from autorig.formats.damage import quoted
from autorig.model.document import Json


def with_descendants(nodes: Sequence[Json], tops: Iterable[int], exempt: Collection[int] = ()) -> set[int]:
    """Those nodes and all below them, short of any child that is `exempt`."""
    found, waiting = set(), list(tops)
    while waiting:
        if (node := waiting.pop()) not in found:
            found.add(node)
            waiting += [child for child in nodes[node].get("children", ()) if child not in exempt]
    return found


def unseen(
    nodes: Sequence[Json], meshes: set[int], hidden: set[int], coarse: set[int]
) -> tuple[set[int], list[str]]:
    """The nodes to leave out, and notes on them. If that would leave no mesh, the hidden ones are shown.

    meshes, hidden, coarse: the nodes that have a mesh, that are hidden, and that are a lower level of detail.
    """
    notes = []
    if meshes <= coarse:
        coarse = set()
    if meshes and meshes <= hidden | coarse:
        hidden = set()
        notes.append("all of its objects are hidden, so they are rigged and shown")
    for kind, found in (("lower levels of detail", coarse), ("hidden objects", hidden - coarse)):
        objects = (i for i in sorted(found) if i in meshes or nodes[i].keys() & {"camera", "extensions"})
        if names := [nodes[index].get("name") or f"node {index}" for index in objects]:
            notes.append(f"{kind} were left out: {quoted(names)}")
    return hidden | coarse, notes

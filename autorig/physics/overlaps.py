"""Keep a ragdoll's shapes from pushing each other apart while it is at rest."""

from dataclasses import replace

import mujoco
import numpy as np

from autorig.physics.body import Ragdoll
from autorig.physics.mjcf import encode_mjcf

_GRAZE = 0.15  # of its thickness, a shape may lose to stay clear of another
_GAP = 0.002  # of the size; shapes that are nearer touch at the first tremor


def without_overlaps(ragdoll: Ragdoll) -> Ragdoll:
    """Shapes that graze in the bind pose shrink. Segments that overlap more pass through each other.

    So do a segment and its parent's parent, which the limits of the joints between them keep in place.
    """
    parents = [segment.link.parent for segment in ragdoll.segments]
    apart = {(parents[above], index) for index, above in enumerate(parents) if above > 0}
    model = mujoco.MjModel.from_xml_string(encode_mjcf(ragdoll.passing(apart)))
    data, gap = mujoco.MjData(model), _GAP * ragdoll.size
    model.geom_margin[:] = gap
    mujoco.mj_fwdPosition(model, data)
    owners = {
        int(model.body(segment.name).geomadr[0]) + number: (index, number)
        for index, segment in enumerate(ragdoll.segments)
        for number in range(len(segment.shapes))
    }
    soles = {index for leg in ragdoll.legs for index in (leg.foot, leg.toes)}
    losses = dict.fromkeys(owners.values(), 0.0)
    for geoms, distance in zip(data.contact.geom.tolist(), data.contact.dist, strict=True):
        if distance >= gap or not all(geom in owners for geom in geoms):
            continue
        pair = sorted(owners[geom] for geom in geoms)
        spare = np.array(
            [(i not in soles) * _GRAZE * ragdoll.segments[i].shapes[n].half.min() for i, n in pair]
        )
        if gap - distance > spare.sum():
            apart.add((pair[0][0], pair[1][0]))
            continue
        for shape, loss in zip(pair, spare * (gap - distance) / spare.sum(), strict=True):
            losses[shape] = max(losses[shape], loss)
    segments = (
        replace(each, shapes=tuple(shape.shrunk(losses[index, n]) for n, shape in enumerate(each.shapes)))
        for index, each in enumerate(ragdoll.segments)
    )
    return replace(ragdoll, segments=tuple(segments)).passing(apart)

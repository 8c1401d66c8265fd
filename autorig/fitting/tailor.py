"""Cut a template to one body: more bones in a long neck, and no tail where there is none."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from autorig.maths.arrays import Floats
from autorig.maths.geometry import distance
from autorig.model import landmarks as lm
from autorig.model.template import Template

_NECK_BONE = 0.3  # of the trunk's length: the longest that one bone of a neck should be


def tailored(template: Template, marks: Floats, pinned: Container[str]) -> Template:
    """A joint that is pinned stays."""
    length = distance(*marks[[lm.NECK, lm.HEAD]]) / max(distance(*marks[[lm.PELVIS, lm.NECK]]), 1e-9)
    wanted = max(
        [
            round(length / _NECK_BONE) - 1,
            *(k for k, j in enumerate(template.spare, 1) if template.names[j] in pinned),
        ]
    )
    spare = template.spare[: max(wanted, 0)]
    kept = np.ones(len(template.names), bool)
    kept[list(template.spare[len(spare) :])] = False
    if not lm.known(marks[lm.TAIL[0]]) and not any(
        template.names[joint] in pinned for joint in template.tail
    ):
        kept[[joint for joint in range(len(kept)) if set(template.tail) & set(template.chain(joint))]] = False
    if kept.all():
        return template

    positions = template.positions.copy()
    if spare:  # those that are left share the neck evenly
        root, head = positions[[template.parents[spare[0]], template.ends[0]]]
        positions[list(spare)] = np.linspace(root, head, len(spare) + 2)[1:-1]
    numbers = np.append(np.cumsum(kept) - 1, -1)
    parents = [
        max((j for j in template.chain(joint)[:-1] if kept[j]), default=-1)
        for joint in np.flatnonzero(kept).tolist()
    ]
    return replace(
        template,
        names=tuple(name for name, stays in zip(template.names, kept, strict=True) if stays),
        parents=numbers[parents],
        positions=positions[kept],
        tips=template.tips[kept],
        root=int(numbers[template.root]),
        ends=tuple(numbers[list(template.ends)].tolist()),
        tail=tuple(int(numbers[joint]) for joint in template.tail if kept[joint]),
        spare=tuple(numbers[list(spare)].tolist()),
    )

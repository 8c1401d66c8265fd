"""How far damage moves the limb joints of upright characters.

python -m benchmarks.damage MESH...
"""

import sys
from dataclasses import replace

import numpy as np

import autorig
from autorig.maths.arrays import Floats
from autorig.maths.rotations import carry
from autorig.model.character import Character
from figures.damage import DAMAGE

BAR = 2.5  # percent of the height
_LIMBS = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")


def limb_joints(character: Character) -> Floats:
    """In the mesh's own axes."""
    rigged = autorig.fit(character, fingers="none")
    limbs = [role.endswith(_LIMBS) for role in rigged.rig.roles]
    return carry(np.linalg.inv(rigged.frame), rigged.rig.positions[limbs])


def main(paths: list[str]) -> None:
    over = 0
    for path in paths:
        character = autorig.load(path)
        whole, height = limb_joints(character), np.ptp(character.mesh.vertices[:, 1])
        for damage in DAMAGE:
            damaged = replace(character, mesh=damage(character.mesh, np.random.default_rng(0)))
            try:
                moved = 100 * np.linalg.norm(limb_joints(damaged) - whole, axis=1).max() / height
            except autorig.AutorigError:
                moved = np.inf
            if moved > BAR:
                over += 1
                print(f"{character.path.stem}, {damage.__name__}: {moved:.1f}%")
    print(f"{over} of {len(paths) * len(DAMAGE)} moved a joint by more than {BAR}% of the height")


if __name__ == "__main__":
    main(sys.argv[1:])

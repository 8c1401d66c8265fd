"""Write the sample characters and their true joints: `python -m figures.make [FOLDER]`."""

import json
import sys
from pathlib import Path

from figures.animal import Animal, animal
from figures.figure import Build, Figure, figure

SAMPLES = {
    "adult": Build(cells=90),
    "toon": Build(
        height=1.1, head=0.36, neck=0.3, legs=0.85, girth=1.2, hand_size=1.35, hands="four",
        arm_angle=15, cells=68
    ),
    "brute": Build(
        height=2.0, girth=1.4, shoulders=1.2, hips=0.92, legs=0.92, arms=1.08, hand_size=1.2, arm_angle=45,
        elbow_bend=15, leg_spread=7, finger_spread=13, cells=68,
    ),
}  # fmt: skip


def obj_text(made: Figure | Animal) -> str:
    """The figure as a Wavefront OBJ file, with one object for each part."""
    lines = [f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in made.mesh.vertices.tolist()]
    for part in made.mesh.parts:
        lines.append(f"o {part.names[0]}")
        lines += [f"f {a} {b} {c}" for a, b, c in (made.mesh.faces[part.faces] + 1).tolist()]
    return "\n".join(lines) + "\n"


def joints_text(made: Figure | Animal) -> str:
    """The true joints, in the form that `--pin` reads."""
    rows = [json.dumps({"name": name, "position": at.round(4).tolist()}) for name, at in made.joints.items()]
    return '{"format": 1, "joints": [\n  ' + ",\n  ".join(rows) + "\n]}\n"


def main(folder: Path) -> None:
    for name, made in ({name: figure(build) for name, build in SAMPLES.items()} | {"dog": animal()}).items():
        (folder / f"{name}.obj").write_text(obj_text(made), newline="\n")
        (folder / f"{name}.joints.json").write_text(joints_text(made), newline="\n")
        print(f"{name}.obj: {len(made.mesh.faces)} triangles")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "meshes")

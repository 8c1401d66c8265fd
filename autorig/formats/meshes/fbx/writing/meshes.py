"""A glTF mesh as one FBX geometry, with its layers, skin and blend shapes. Vertices keep their order."""

from collections.abc import Sequence
from itertools import count as counting
from itertools import takewhile

import numpy as np

from autorig.formats.meshes.fbx.writing.materials import Materials, uv_set_name
from autorig.formats.meshes.fbx.writing.records import Record
from autorig.formats.meshes.fbx.writing.scene import CENTIMETRES, Scene, describe, matrix_values, printable
from autorig.formats.meshes.gltf.baking import triangles_of
from autorig.formats.meshes.gltf.nodes import parents_of
from autorig.maths.arrays import Floats
from autorig.maths.geometry import vertex_normals
from autorig.maths.rotations import unit
from autorig.model.document import TRIANGLES, Document, Json
from autorig.motion.body import lineage

_BY_VERTEX = {"MappingInformationType": "ByVertice", "ReferenceInformationType": "Direct"}
_BY_CORNER = {"MappingInformationType": "ByPolygonVertex", "ReferenceInformationType": "IndexToDirect"}
_BY_FACE = {"MappingInformationType": "ByPolygon", "ReferenceInformationType": "IndexToDirect"}


class _Merged:
    """A mesh's primitives, end to end."""

    def __init__(self, document: Document, primitives: list[Json]) -> None:
        self.document, self.primitives = document, primitives
        self.counts = [document.json["accessors"][p["attributes"]["POSITION"]]["count"] for p in primitives]
        self.starts = np.cumsum([0, *self.counts])[:-1]
        faces = [triangles_of(document, primitive).astype(np.int32) for primitive in primitives]
        self.faces = np.concatenate([own + int(start) for own, start in zip(faces, self.starts, strict=True)])
        self.face_counts = [len(own) for own in faces]

    def having(self, name: str) -> list[bool]:
        return [name in primitive["attributes"] for primitive in self.primitives]

    def read(self, name: str, default: Sequence[float], target: int | None = None) -> Floats:
        """An attribute, or its deltas in a morph `target`, with `default` wherever it is absent."""
        values = np.tile(np.array(default, float), (sum(self.counts), 1))
        for primitive, start, count in zip(self.primitives, self.starts, self.counts, strict=True):
            targets = dict(enumerate(primitive.get("targets", ())))
            attributes = primitive["attributes"] if target is None else targets.get(target, {})
            if name in attributes:
                own = self.document.read(attributes[name])[:count, : len(default)]
                values[start : start + len(own), : own.shape[1]] = own
        return values


def add_mesh(
    scene: Scene,
    document: Document,
    index: int,
    materials: Materials,
    models: dict[int, Record],
    worlds: Floats,
) -> set[str]:
    """Give a node's model its mesh. Returns the kinds of thing that were left out."""
    node, model = document.json["nodes"][index], models[index]
    mesh = document.json["meshes"][node["mesh"]]
    surfaces = [
        primitive for primitive in mesh["primitives"] if primitive.get("mode", TRIANGLES) >= TRIANGLES
    ]
    if surfaces:
        merged = _Merged(document, surfaces)
        used = list(dict.fromkeys(primitive.get("material") for primitive in surfaces))
        for material in used:
            scene.connect(materials.get(material), model)
        geometry = scene.connect(scene.add("Geometry", mesh.get("name", ""), "Mesh"), model)
        _fill_geometry(geometry, merged, materials, [used.index(p.get("material")) for p in surfaces])
        if "skin" in node:
            joints = document.json["skins"][node["skin"]]["joints"]
            above = np.array(parents_of(document.json["nodes"]))
            holders = list(takewhile(lambda node: node not in joints, lineage(above, joints[0])))
            frames = worlds[index], worlds[holders[-1]] if holders else np.eye(4)
            _add_skin(scene, geometry, merged, [models[joint] for joint in joints], worlds[joints], frames)
        _add_shapes(scene, geometry, merged, mesh, node.get("weights", mesh.get("weights", [])))
    return {"points and lines"} if len(surfaces) < len(mesh["primitives"]) else set()


def _fill_geometry(geometry: Record, merged: _Merged, materials: Materials, slots: list[int]) -> None:
    positions, polygons = merged.read("POSITION", (0, 0, 0)), merged.faces.copy()
    polygons[:, 2] = ~polygons[:, 2]  # marks the last corner
    geometry.fill(GeometryVersion=124, Vertices=positions * CENTIMETRES, PolygonVertexIndex=polygons)
    per_face = np.repeat(slots, merged.face_counts).astype(np.int32)
    elements = [
        *_shading(merged, positions),
        *_colours(merged),
        *_uv_sets(merged, materials),
        _element("Material", 0, _BY_FACE, Materials=per_face),
    ]
    geometry.children += elements
    for number in sorted({element.values[0] for element in elements}):
        layer = geometry.add("Layer", number).fill(Version=100)
        for element in elements:
            if element.values[0] == number:
                layer.add("LayerElement").fill(Type=element.name, TypedIndex=number)


def _element(kind: str, number: int, mapping: dict[str, str], name: str = "", **arrays: object) -> Record:
    return Record(f"LayerElement{kind}", number).fill(Version=101, Name=name, **mapping, **arrays)


def _shading(merged: _Merged, positions: Floats) -> list[Record]:
    if not any(merged.having("NORMAL")):
        return []
    normals = merged.read("NORMAL", (0, 0, 0))
    if not all(merged.having("NORMAL")):  # a layer covers the whole mesh
        normals = np.where(
            normals.any(axis=1, keepdims=True), normals, unit(vertex_normals(positions, merged.faces))
        )
    smooth = np.ones(len(merged.faces), np.int32)  # Unreal complains of a mesh with no smoothing groups
    elements = [
        _element("Normal", 0, _BY_VERTEX, Normals=normals),
        _element("Smoothing", 0, _BY_FACE | {"ReferenceInformationType": "Direct"}, Smoothing=smooth),
    ]
    if all(merged.having("TANGENT")):
        tangents, signs = np.hsplit(merged.read("TANGENT", (1, 0, 0, 1)), [3])
        elements += [
            _element(
                "Binormal", 0, _BY_VERTEX, uv_set_name(0), Binormals=np.cross(normals, tangents) * signs
            ),
            _element("Tangent", 0, _BY_VERTEX, uv_set_name(0), Tangents=tangents),
        ]
    return elements


def _colours(merged: _Merged) -> list[Record]:
    elements: list[Record] = []
    while any(merged.having(name := f"COLOR_{len(elements)}")):
        colours = merged.read(name, (1, 1, 1, 1))
        linear = colours[:, :3].clip(0)  # glTF's are linear, and FBX's readers take them for sRGB
        colours[:, :3] = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
        elements.append(
            _element("Color", len(elements), _BY_CORNER, name, Colors=colours, ColorIndex=merged.faces)
        )
    return elements


def _uv_sets(merged: _Merged, materials: Materials) -> list[Record]:
    """Engines ignore a texture's own transform in FBX, so it goes into the UVs. V runs upwards."""
    elements: list[Record] = []
    while any(merged.having(name := f"TEXCOORD_{len(elements)}")):
        number, uv = len(elements), merged.read(name, (0, 0))
        for primitive, own in zip(merged.primitives, np.split(uv, merged.starts[1:]), strict=True):
            transform = materials.uv_transform(primitive.get("material"), number)
            own[:] = own @ transform[:, :2].T + transform[:, 2]
        uv[:, 1] = 1 - uv[:, 1]
        elements.append(_element("UV", number, _BY_CORNER, uv_set_name(number), UV=uv, UVIndex=merged.faces))
    return elements


def _add_skin(
    scene: Scene,
    geometry: Record,
    merged: _Merged,
    bones: list[Record],
    binds: Floats,
    frames: tuple[Floats, Floats],
) -> None:
    """binds, frames: the world matrices of the bones, and of the mesh and the node above the skeleton."""
    mesh, armature = frames
    sets = next(number for number in counting(1) if not any(merged.having(f"JOINTS_{number}")))
    joints, weights = (
        np.hstack([merged.read(f"{name}_{number}", (0,) * 4) for number in range(sets)]).ravel()
        for name in ("JOINTS", "WEIGHTS")
    )
    slots = np.flatnonzero(weights)
    slots = slots[np.argsort(joints[slots].astype(np.uint16), kind="stable")]
    by_bone = np.split(slots, np.searchsorted(joints[slots], np.arange(1, len(bones))))
    skin = scene.connect(scene.add("Deformer", "", "Skin"), geometry).fill(
        Version=101, Link_DeformAcuracy=50.0
    )
    for bone, bind, own in zip(bones, binds, by_bone, strict=True):
        cluster = scene.connect(scene.add("Deformer", "", "Cluster", "SubDeformer"), skin).fill(Version=100)
        cluster.add("UserData", "", "")
        if len(own):
            cluster.fill(Indexes=(own // (4 * sets)).astype(np.int32), Weights=weights[own])
        cluster.fill(Transform=matrix_values(np.linalg.pinv(bind) @ mesh), TransformLink=matrix_values(bind))
        cluster.fill(TransformAssociateModel=matrix_values(armature))  # Blender misplaces the mesh without it
        scene.connect(bone, cluster)


def _add_shapes(scene: Scene, geometry: Record, merged: _Merged, mesh: Json, weights: list[float]) -> None:
    count = max(len(primitive.get("targets", ())) for primitive in merged.primitives)
    if not count:
        return
    names = _target_names(mesh)
    deformer = scene.connect(scene.add("Deformer", "Morphs", "BlendShape"), geometry).fill(Version=100)
    for target in range(count):
        name = printable(names[target]) if target < len(names) else f"Shape{target}"
        percent = 100.0 * weights[target] if target < len(weights) else 0.0
        channel = scene.connect(scene.add("Deformer", name, "BlendShapeChannel", "SubDeformer"), deformer)
        describe(channel.fill(Version=100), {"DeformPercent": ("Number", percent)})
        channel.fill(DeformPercent=percent, FullWeights=np.array([100.0]))
        shifts, turns = (merged.read(key, (0, 0, 0), target) for key in ("POSITION", "NORMAL"))
        moved = np.flatnonzero(shifts.any(axis=1) | turns.any(axis=1))
        changed = np.array(moved if len(moved) else [0], np.int32)  # importers drop a shape with no vertices
        shape = scene.connect(scene.add("Geometry", name, "Shape"), channel).fill(Version=100)
        shape.fill(Indexes=changed, Vertices=shifts[changed] * CENTIMETRES, Normals=turns[changed])


def _target_names(mesh: Json) -> list[str]:
    """Most programs name morph targets in the mesh's extras; older VRM exporters, in a primitive's."""
    for extras in (owner.get("extras") for owner in (mesh, *mesh["primitives"])):
        if isinstance(extras, dict) and isinstance(extras.get("targetNames"), list):
            return extras["targetNames"]
    return []

"""A COLLADA file's scene, as the source of a character."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.assembly import (
    add_mesh,
    add_node,
    add_skin,
    make_primitives,
    named,
    new_document,
    with_material,
)
from autorig.formats.meshes.collada.effects import material_of
from autorig.formats.meshes.collada.geometry import morphs_of, polygon_sets
from autorig.formats.meshes.collada.tree import Tree, child, inputs_of, name_of, numbers
from autorig.formats.meshes.companions import Companions
from autorig.formats.meshes.gltf.nodes import compose
from autorig.formats.meshes.materials import Material, MaterialWriter
from autorig.formats.meshes.polygons import Morph
from autorig.formats.meshes.source import Source
from autorig.formats.meshes.unseen import unseen, with_descendants
from autorig.maths.arrays import Floats
from autorig.maths.rotations import affine, unit
from autorig.model.document import Json
from autorig.model.limits import MAX_NODE_DEPTH, MAX_PARTS

_AXES = {"X_UP": ("+x", "+z"), "Y_UP": ("+y", "+z"), "Z_UP": ("+z", "-y")}  # up, front
_STEPS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9}  # transforms, and their numbers
_UNREAD = {
    "instance_camera": "cameras",
    "instance_light": "lights",
    "lines": "loose lines",
    "linestrips": "loose lines",
    "spline": "curves",
    "brep": "CAD surfaces",
    "h": "holes in polygons",
    "skew": "skews",
}

_Faces = list[tuple[str, list[str], Json]]  # as `polygon_sets` gives them, as primitives


def read(data: bytes, companions: Companions) -> Source:
    tree = Tree(data)
    builder = _Builder(tree, companions)
    instances, nodes = builder.add_nodes(), builder.document.json["nodes"]
    hidden = with_descendants(nodes, builder.hidden)
    gone, notes = unseen(nodes, {node for node, _ in instances}, hidden, set())
    for node, instance in instances:
        if node not in gone:
            builder.add_instance(node, instance)
    clips = [named(name_of(clip)) for clip in tree.root.findall("library_animation_clips/animation_clip")]
    builder.document.json["animations"] = clips or [{} for _ in tree.root.findall(".//channel")[:1]]
    companions.note(*notes)
    tags = {element.tag for element in tree.root.iter()}
    companions.leave_out(*(kind for tag, kind in _UNREAD.items() if tag in tags))
    up, front = _AXES.get(tree.root.findtext("asset/up_axis", "Y_UP").strip().upper(), (None, None))
    return Source(builder.document, up, front, meshes_only=True)


class _Builder:
    def __init__(self, tree: Tree, companions: Companions) -> None:
        self.tree, self.document = tree, new_document()
        self._writer = MaterialWriter(self.document, companions)
        self._joints: dict[tuple[str, str], int] = {}  # nodes by ("sid", value), and by id and name
        self._materials: dict[Element, Material] = {}
        self._meshes: dict[Element, tuple[_Faces, tuple[Morph, ...]]] = {}
        self._morphs = {tree.find(m.get("source"), "geometry"): m for m in tree.root.iter("morph")}
        links = [*tree.root.iter("instance_controller"), *tree.root.iter("skin")]
        controllers = (tree.find(link.get("url") or link.get("source"), "controller") for link in links)
        self._linked_morphs = {morph for c in controllers if c is not None for morph in c.findall("morph")}
        self._parts = 0
        self.hidden: list[int] = []

    def add_nodes(self) -> list[tuple[int, Element]]:
        """Add the scene's nodes. Returns each instance of a geometry or a controller, with its node."""
        root = add_node(self.document, "", -1, np.diag([_metres(self.tree.root)] * 3 + [1.0]))
        waiting, instances = [(_scene(self.tree), root, 0)], []
        while waiting:
            element, parent, depth = waiting.pop()
            if depth >= MAX_NODE_DEPTH:
                raise BadFile(f"its nodes form a cycle, or are nested more than {MAX_NODE_DEPTH:,} deep")
            node = add_node(self.document, name_of(element), parent, _local_matrix(element))
            if element.findtext("extra/technique/visibility", "").strip() in ("0", "false"):
                self.hidden.append(node)  # as the exporters for Maya and 3ds Max say it
            for key in ("sid", "id", "name"):
                self._joints.setdefault((key, element.get(key, "")), node)
            instances += [(node, e) for e in element if e.tag in ("instance_geometry", "instance_controller")]
            check_limit(len(instances), MAX_PARTS, "parts or more")
            linked = [self.tree.follow(e.get("url"), "node") for e in element.findall("instance_node")]
            waiting += [(below, node, depth + 1) for below in reversed(element.findall("node") + linked)]
        return instances

    def add_instance(self, parent: int, instance: Element) -> None:
        element, wrappers = self.tree.follow(instance.get("url"), "controller", "geometry"), {}
        if instance.tag == "instance_geometry":
            element = self.tree.follow(instance.get("url"), "geometry")
        for tag in ("skin", "morph"):  # a skin may wrap a morph, and either wraps a geometry
            if (wrapper := element.find(tag)) is not None:
                wrappers[tag] = wrapper
                element = self.tree.follow(wrapper.get("source"), "geometry", "controller")
        (sets, morphs), skin = self._mesh(element), wrappers.get("skin")
        # Blender links nothing to a morph. Where something does, no other instance shows its weights.
        if "morph" not in wrappers and self._morphs.get(element) in self._linked_morphs:
            morphs = tuple(morph._replace(weight=0) for morph in morphs)
        self._parts += len(sets)
        check_limit(self._parts, MAX_PARTS, "parts or more")
        bound = {entry.get("symbol"): entry for entry in instance.iter("instance_material")}
        primitives = [
            with_material(self.document, primitive, self._material(symbol, bound.get(symbol), uv_sets))
            for symbol, uv_sets, primitive in sets
        ]
        if primitives:
            nodes = self.document.json["nodes"]
            shape = _matrix(None if skin is None else skin.find("bind_shape_matrix"))
            node = nodes[add_node(self.document, nodes[parent].get("name", ""), parent, shape)]
            node["mesh"] = add_mesh(self.document, name_of(element), primitives, morphs)
            if skin is not None and (binds := self._binds(skin, shape)):
                node["skin"] = add_skin(self.document, node.get("name", ""), binds)

    def _mesh(self, geometry: Element) -> tuple[_Faces, tuple[Morph, ...]]:
        if geometry not in self._meshes:
            morph = self._morphs.get(geometry)
            morphs = () if morph is None else morphs_of(self.tree, geometry, morph)
            sets = [
                (symbol, uv_sets, primitive)
                for symbol, uv_sets, polygons in polygon_sets(self.tree, geometry, morphs)
                for primitive in make_primitives(self.document, polygons).values()
            ]
            self._meshes[geometry] = sets, morphs
        return self._meshes[geometry]

    def _material(self, symbol: str, binding: Element | None, uv_sets: list[str]) -> int | None:
        """binding: the instance's choice of a material for the symbol, and of UV sets for its textures."""
        binding = Element("instance_material", target=symbol) if binding is None else binding
        if (material := self.tree.find(binding.get("target"), "material")) is None:
            return None
        if material not in self._materials:
            self._materials[material] = material_of(self.tree, material)
        chosen = {e.get("semantic", ""): e.get("input_set") for e in binding.findall("bind_vertex_input")}
        layers = {name: uv_sets.index(own) for name, own in chosen.items() if own in uv_sets}
        return self._writer.add(self._materials[material], layers)

    def _binds(self, skin: Element, shape: Floats) -> dict[int, Floats]:
        """The inverse bind matrix of each joint that is in the scene and moves a vertex."""
        inputs, weights = inputs_of(child(skin, "joints")), child(skin, "vertex_weights")
        names, matrices = self.tree.names(inputs.get("JOINT")), self.tree.table(inputs.get("INV_BIND_MATRIX"))
        offsets = {entry.get("semantic"): int(entry.get("offset", 0)) for entry in weights.findall("input")}
        used = np.unique(numbers(weights.find("v"), int)[offsets["JOINT"] :: max(offsets.values()) + 1])
        binds: dict[int, Floats] = {}
        for slot, (name, matrix) in enumerate(zip(names, matrices.reshape(-1, 4, 4), strict=False)):
            found = [self._joints[key, name] for key in ("sid", "id", "name") if (key, name) in self._joints]
            if found and slot in used:
                binds[found[0]] = matrix @ shape
        return binds


def _metres(root: Element) -> float:
    stated = root.find("asset/unit")
    metres = 1.0 if stated is None else float(stated.get("meter", "1").replace(",", "."))
    return metres if 0 < metres < math.inf else 1.0


def _scene(tree: Tree) -> Element:
    instance = tree.root.find("scene/instance_visual_scene")
    scene = tree.find(None if instance is None else instance.get("url"), "visual_scene")
    return child(tree.root, "library_visual_scenes/visual_scene") if scene is None else scene


def _local_matrix(node: Element) -> Floats:
    local = np.eye(4)
    for step in node:
        if step.tag in _STEPS:
            local = local @ _matrix(step)
    return local


def _matrix(step: Element | None) -> Floats:
    if step is None:
        return np.eye(4)
    values = numbers(step)
    if len(values) != _STEPS.get(step.tag, 16):
        raise BadFile(f"a <{step.tag}> has {len(values)} numbers")
    shift, turn, scale = np.zeros(3), np.array([0.0, 0, 0, 1]), np.ones(3)
    if step.tag == "rotate":
        half = np.radians(values[3]) / 2
        turn = np.append(values[:3] / (np.linalg.norm(values[:3]) or 1) * np.sin(half), np.cos(half))
    elif step.tag == "translate":
        shift = values
    elif step.tag == "scale":
        scale = values
    elif step.tag == "lookat":
        eye, interest, up = values.reshape(3, 3)
        side = np.cross(up, eye - interest)
        return affine(unit(np.array([side, np.cross(eye - interest, side), eye - interest])).T, eye)
    else:
        return values.reshape(4, 4)
    return compose(shift, turn, scale)

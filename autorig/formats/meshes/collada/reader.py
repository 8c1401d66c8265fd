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
from autorig.formats.meshes.materials import MaterialWriter
from autorig.formats.meshes.polygons import Morph
from autorig.formats.meshes.source import Source
from autorig.maths.arrays import Floats
from autorig.model.document import Json
from autorig.model.limits import MAX_NODE_DEPTH, MAX_PARTS

_AXES = {"X_UP": ("+x", "+z"), "Y_UP": ("+y", "+z"), "Z_UP": ("+z", "-y")}  # up, front
_STEPS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3}  # transforms, and their numbers


def read(data: bytes, companions: Companions) -> Source:
    tree = Tree(data)
    builder = _Builder(tree, companions)
    for node, instance in builder.add_nodes():
        builder.add_instance(node, instance)
    clips = [named(name_of(clip)) for clip in tree.root.findall("library_animation_clips/animation_clip")]
    builder.document.json["animations"] = clips or [{} for _ in tree.root.findall(".//channel")[:1]]
    others = {"cameras": "instance_camera", "lights": "instance_light", "loose lines": "lines"}
    if left_out := [kind for kind, tag in others.items() if tree.root.find(f".//{tag}") is not None]:
        companions.note(f"its {' and '.join(left_out)} were left out")
    up, front = _AXES.get(tree.root.findtext("asset/up_axis", "Y_UP").strip().upper(), (None, None))
    return Source(builder.document, up, front, meshes_only=True)


class _Builder:
    def __init__(self, tree: Tree, companions: Companions) -> None:
        self.tree, self.document = tree, new_document()
        self._writer = MaterialWriter(self.document, companions)
        self._joints: dict[tuple[str, str], int] = {}  # nodes by ("sid", value), and by id and name
        self._materials: dict[Element, int] = {}
        self._meshes: dict[Element, tuple[list[tuple[str, Json]], tuple[Morph, ...]]] = {}
        self._morphs = {tree.find(m.get("source"), "geometry"): m for m in tree.root.iter("morph")}
        self._parts = 0

    def add_nodes(self) -> list[tuple[int, Element]]:
        """Add the scene's nodes. Returns each instance of a geometry or a controller, with its node."""
        root = add_node(self.document, "", -1, np.diag([_metres(self.tree.root)] * 3 + [1.0]))
        waiting, instances = [(_scene(self.tree), root, 0)], []
        while waiting:
            element, parent, depth = waiting.pop()
            if depth >= MAX_NODE_DEPTH:
                raise BadFile(f"its nodes form a cycle, or are nested more than {MAX_NODE_DEPTH:,} deep")
            node = add_node(self.document, name_of(element), parent, _local_matrix(element))
            for key in ("sid", "id", "name"):
                self._joints.setdefault((key, element.get(key, "")), node)
            instances += [(node, e) for e in element if e.tag in ("instance_geometry", "instance_controller")]
            check_limit(len(instances), MAX_PARTS, "parts or more")
            linked = [self.tree.follow(e.get("url"), "node") for e in element.findall("instance_node")]
            waiting += [(below, node, depth + 1) for below in reversed(element.findall("node") + linked)]
        return instances

    def add_instance(self, parent: int, instance: Element) -> None:
        element, skin = self.tree.follow(instance.get("url"), "controller", "geometry"), None
        if instance.tag == "instance_geometry":
            element = self.tree.follow(instance.get("url"), "geometry")
        for tag in ("skin", "morph"):  # a skin may wrap a morph, and either wraps a geometry
            if (wrapper := element.find(tag)) is not None:
                skin = wrapper if tag == "skin" else skin
                element = self.tree.follow(wrapper.get("source"), "geometry", "controller")
        sets, morphs = self._mesh(element)
        self._parts += len(sets)
        check_limit(self._parts, MAX_PARTS, "parts or more")
        bound = {entry.get("symbol"): entry.get("target") for entry in instance.iter("instance_material")}
        primitives = [with_material(self.document, p, self._material(bound.get(s, s))) for s, p in sets]
        if primitives:
            nodes = self.document.json["nodes"]
            shape = _matrix(None if skin is None else skin.find("bind_shape_matrix"))
            node = nodes[add_node(self.document, nodes[parent].get("name", ""), parent, shape)]
            node["mesh"] = add_mesh(self.document, name_of(element), primitives, morphs)
            if skin is not None and (binds := self._binds(skin, shape)):
                node["skin"] = add_skin(self.document, node.get("name", ""), binds)

    def _mesh(self, geometry: Element) -> tuple[list[tuple[str, Json]], tuple[Morph, ...]]:
        if geometry not in self._meshes:
            morph = self._morphs.get(geometry)
            morphs = () if morph is None else morphs_of(self.tree, geometry, morph)
            sets = [
                (symbol, primitive)
                for symbol, polygons in polygon_sets(self.tree, geometry, morphs)
                for primitive in make_primitives(self.document, polygons).values()
            ]
            self._meshes[geometry] = sets, morphs
        return self._meshes[geometry]

    def _material(self, link: str | None) -> int | None:
        if (material := self.tree.find(link, "material")) is None:
            return None
        if material not in self._materials:
            self._materials[material] = self._writer.add(material_of(self.tree, material))
        return self._materials[material]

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
    unit = root.find("asset/unit")
    metres = 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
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
    else:
        return values.reshape(4, 4)
    return compose(shift, turn, scale)

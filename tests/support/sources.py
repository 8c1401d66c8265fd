"""Small mesh files of every format, written here without the readers' help, and checks on what is read."""

import base64
import io
import json
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from autorig import AutorigError, load
from autorig.formats.meshes.gltf.packing import pack_glb
from autorig.model.character import Character

# A closed box, 1 by 2 by 3, wound outwards.
POINTS = np.array([[x, y, z] for x in (0, 1) for y in (0, 2) for z in (0, 3)]) + 0.25
QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
FACES = QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
VOLUME = 6
NORMALS = (POINTS - POINTS.mean(axis=0)) / np.linalg.norm(POINTS[0] - POINTS.mean(axis=0))
UVS = POINTS[:, :2] / 4

_COMPONENTS = {"int8": 5120, "uint8": 5121, "int16": 5122, "uint16": 5123, "uint32": 5125, "float32": 5126}
_TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def volume(character: Character) -> float:
    """Negative if the faces are inside out."""
    return np.linalg.det(character.mesh.vertices[character.mesh.faces]).sum() / 6


def attribute(character: Character, name: str, primitive: int = 0, target: int | None = None):
    entry = character.document.primitives()[primitive][1]
    return character.document.read(
        (entry["attributes"] if target is None else entry["targets"][target])[name]
    )


def material(character: Character, primitive: int = 0) -> dict:
    return character.document.json["materials"][character.document.primitives()[primitive][1]["material"]]


def images(character: Character) -> list[bytes]:
    document = character.document
    return [document.views[image["bufferView"]] for image in document.json.get("images", [])]


def picture(kind: str = "PNG", colour: tuple[int, ...] = (200, 40, 10)) -> bytes:
    data = io.BytesIO()
    Image.new("RGBA"[: len(colour)], (4, 2), colour).save(data, kind)
    return data.getvalue()


def pixel(data: bytes) -> tuple[int, ...]:
    return Image.open(io.BytesIO(data)).getpixel((0, 0))


def write(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(path: Path) -> str:
    """The cause and the remedy with which a file is refused, in one line that names it."""
    with pytest.raises(AutorigError) as caught:
        load(path)
    assert str(caught.value).startswith(str(path)) and "\n" not in str(caught.value)
    return f"{caught.value.cause}; {caught.value.remedy}"


def as_glb(character: Character, folder: Path) -> Path:
    return write(folder / "flat.glb", pack_glb(character.document))


def check_flat(character: Character) -> None:
    """All that `Character` promises."""
    document, mesh = character.document, character.mesh
    tree, drawn = document.json, document.primitives()
    assert np.isfinite(mesh.vertices).all() and 0 <= mesh.faces.min() <= mesh.faces.max() < len(mesh.vertices)
    positions = [primitive["attributes"]["POSITION"] for _, primitive in drawn]
    assert len(set(positions)) == len(positions)
    assert np.array_equal(np.concatenate([document.drawn_positions(*pair) for pair in drawn]), mesh.vertices)
    assert not {"skins", "animations", "buffers"} & set(tree)
    for index, node in enumerate(tree["nodes"]):
        if "mesh" in node:
            assert index in tree["scenes"][0]["nodes"]
            assert not {"matrix", "translation", "rotation", "scale", "skin", "children"} & set(node)
    views = [accessor["bufferView"] for accessor in tree["accessors"]]
    assert len(set(views)) == len(views) and len(document.views) == len(tree["bufferViews"])
    json.dumps(tree, allow_nan=False, ensure_ascii=False).encode()


class Gltf:
    """A glTF file under construction."""

    def __init__(self) -> None:
        self.json: dict = {"asset": {"version": "2.0"}}
        self.blob = b""

    def put(self, kind: str, **entry) -> int:
        self.json.setdefault(kind, []).append(entry)
        return len(self.json[kind]) - 1

    def view(self, data: bytes, **more) -> int:
        start, self.blob = len(self.blob), self.blob + data + bytes(-len(data) % 4)
        return self.put("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **more)

    def accessor(self, values, dtype: str = "float32", **more) -> int:
        rows = np.asarray(values).astype(dtype).reshape(len(values), -1)
        entry = {"componentType": _COMPONENTS[dtype], "count": len(rows), "type": _TYPES[rows.shape[1]]}
        entry |= (
            {"min": rows.min(axis=0).tolist(), "max": rows.max(axis=0).tolist()} if rows.shape[1] == 3 else {}
        )
        view = {} if "bufferView" in more else {"bufferView": self.view(rows.tobytes())}
        return self.put("accessors", **entry | view | more)

    def primitive(self, points=POINTS, **attributes) -> dict:
        given = {name: self.accessor(values) for name, values in {"POSITION": points, **attributes}.items()}
        return {"attributes": given, "indices": self.accessor(FACES.ravel(), "uint16")}

    def box(self, primitive: dict | None = None, **node) -> int:
        return self.put("nodes", mesh=self.put("meshes", primitives=[primitive or self.primitive()]), **node)

    def use(self, *extensions: str) -> None:
        self.json.setdefault("extensionsUsed", []).extend(extensions)

    def tree(self, **buffer) -> dict:
        nodes = self.json.get("nodes", [])
        children = {child for node in nodes for child in node.get("children", [])}
        scenes = [{"nodes": [index for index in range(len(nodes)) if index not in children]}]
        return {"scenes": scenes, "buffers": [{"byteLength": len(self.blob), **buffer}]} | self.json

    def glb(self, tree: dict | None = None) -> bytes:
        text = json.dumps(self.tree() if tree is None else tree).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        chunks += struct.pack("<I4s", len(self.blob), b"BIN\0") + self.blob
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks

    def gltf(self, uri: str | None = None) -> str:
        inline = "data:application/octet-stream;base64," + base64.b64encode(self.blob).decode()
        return json.dumps(self.tree(uri=uri or inline), indent=1)

    def load(self, folder: Path, name: str = "box.glb") -> Character:
        character = load(write(folder / name, self.glb()))
        check_flat(character)
        return character


def rigged_gltf(hips: dict | None = None, hand: dict | None = None) -> Gltf:
    """A textured box with a morph, skinned to hips and a hand, and a second box 1 above the hand.

    In the bind pose the hips are at (0, 1, 0) and the hand at (2, 1, 0). `hips` and `hand` pose them.
    """
    file = Gltf()
    body = file.primitive(NORMAL=NORMALS, TEXCOORD_0=UVS, WEIGHTS_0=[[1, 0, 0, 0]] * 8)
    body["attributes"]["JOINTS_0"] = file.accessor([[0] * 4] * 4 + [[1, 0, 0, 0]] * 4, "uint8")
    file.put("textures", source=file.put("images", bufferView=file.view(picture()), mimeType="image/png"))
    material = file.put("materials", name="skin", pbrMetallicRoughness={"baseColorTexture": {"index": 0}})
    file.put("nodes", name="Armature", children=[1])
    file.put("nodes", name="Hips", children=[2], **{"translation": [0, 1, 0]} | (hips or {}))
    file.put("nodes", name="Hand", children=[3, 4], **{"translation": [2, 0, 0]} | (hand or {}))
    file.put("nodes", name="Hand_end", translation=[1, 0, 0])
    file.box(name="Sword", translation=[0, 1, 0])
    targets = [{"POSITION": file.accessor(NORMALS)}]
    file.box(body | {"material": material, "targets": targets}, name="Body", skin=0)
    binds = [[1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -x, -1, 0, 1] for x in (0, 2)]
    file.put("skins", name="Old", joints=[1, 2], inverseBindMatrices=file.accessor(binds))
    sampler = {"input": file.accessor([0, 1], min=[0], max=[1]), "output": file.accessor([[7, 7, 7]] * 2)}
    channel = {"sampler": 0, "target": {"node": 1, "path": "translation"}}
    file.put("animations", name="Wave", samplers=[sampler], channels=[channel])
    return file


def lines(rows, start: str = "", end: str = "\n") -> str:
    return "".join(start + " ".join(f"{value:g}" for value in row) + end for row in rows)


def obj_text(start: str = "") -> str:
    faces = "".join("f " + " ".join(f"{i}/{i}/{i}" for i in quad) + "\n" for quad in QUADS + 1)
    return start + lines(POINTS, "v ") + lines(UVS, "vt ") + lines(NORMALS, "vn ") + faces


def off_text() -> str:
    return "OFF\n# a box\n8 6 0\n" + lines(POINTS) + lines(QUADS, "4 ")


def stl_text(name: str = "box", shift: float = 0) -> str:
    loops = (lines(POINTS[face] + shift, "    vertex ") for face in FACES)
    facets = (f"facet normal 0 0 0\n  outer loop\n{loop}  endloop\nendfacet\n" for loop in loops)
    return f"solid {name}\n{''.join(facets)}endsolid {name}\n"


def stl_bytes(header: bytes = b"") -> bytes:
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *POINTS[face].ravel(), 0) for face in FACES)
    return header.ljust(80) + struct.pack("<I", len(FACES)) + facets


def ply_bytes(order: str | None = None, faces=(*QUADS[:5], *FACES[10:])) -> bytes:
    """Red vertices with UVs, and by default quads mixed with triangles."""
    kind = {None: "ascii", "<": "binary_little_endian", ">": "binary_big_endian"}[order]
    header = f"ply\nformat {kind} 1.0\ncomment a box\nelement vertex 8\n"
    header += "".join(f"property float {name}\n" for name in "xyzst")
    header += "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    header += f"element face {len(faces)}\nproperty list uchar int vertex_indices\nproperty short flags\n"
    rows = [("5f3B", [*point, *uv, 255, 0, 0]) for point, uv in zip(POINTS, UVS, strict=True)]
    rows += [(f"B{len(face)}ih", [len(face), *face, 9]) for face in faces]
    body = (struct.pack(order + form, *row) if order else lines([row]).encode() for form, row in rows)
    return f"{header}end_header\n".encode() + b"".join(body)


def dae_text(faces: str = "", libraries: str = "", scene: str = "", asset: str = "") -> str:
    """A box whose material has the texture skin.png. The arguments replace or add to its parts."""
    faces = faces or (
        '<polylist material="m" count="6"><input semantic="VERTEX" source="#v" offset="0"/>'
        '<input semantic="TEXCOORD" source="#uv" offset="0"/>'
        f"<vcount>4 4 4 4 4 4</vcount><p>{lines(QUADS)}</p></polylist>"
    )
    scene = scene or (
        '<node name="Body"><instance_geometry url="#box"><bind_material><technique_common>'
        '<instance_material symbol="m" target="#skin"/></technique_common></bind_material>'
        "</instance_geometry></node>"
    )
    return f"""<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset>{asset}</asset>
<library_images><image id="skin"><init_from>file:///C:/art/skin.png</init_from></image></library_images>
<library_effects><effect id="e"><profile_COMMON>
<newparam sid="surface"><surface type="2D"><init_from>skin</init_from></surface></newparam>
<newparam sid="sampler"><sampler2D><source>surface</source></sampler2D></newparam>
<technique sid="t"><phong><emission><color>0.5 0 0 1</color></emission>
<diffuse><texture texture="sampler" texcoord="UV"/></diffuse></phong></technique>
</profile_COMMON></effect></library_effects>
<library_materials><material id="skin" name="Peau é"><instance_effect url="#e"/></material>
</library_materials>
<library_geometries><geometry id="box" name="Box"><mesh>{dae_source("p", POINTS)}{dae_source("uv", UVS)}
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>{faces}</mesh></geometry>
</library_geometries>{libraries}
<library_visual_scenes><visual_scene id="s">{scene}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>
"""


def dae_source(name: str, rows) -> str:
    return (
        f'<source id="{name}"><float_array>{lines(rows)}</float_array><technique_common>'
        f'<accessor count="{len(rows)}" stride="{len(rows[0])}"/></technique_common></source>'
    )


def fbx_text() -> str:
    """ASCII FBX in centimetres: a mirrored box with the texture skin.png and a blend shape."""

    def array(name: str, values) -> str:
        flat = np.ravel(values)
        return f"{name}: *{len(flat)} {{\n a: {','.join(f'{value:g}' for value in flat)}\n}}"

    return f"""; FBX 7.4.0 project file
FBXHeaderExtension: {{
 FBXVersion: 7400
}}
GlobalSettings: {{
 Properties70: {{
  P: "UpAxis", "int", "Integer", "",2
  P: "FrontAxis", "int", "Integer", "",1
  P: "FrontAxisSign", "int", "Integer", "",-1
  P: "CoordAxis", "int", "Integer", "",0
  P: "UnitScaleFactor", "double", "Number", "",1
 }}
}}
Objects: {{
 Geometry: 1, "Geometry::Box", "Mesh" {{
  {array("Vertices", POINTS * 100)}
  {array("PolygonVertexIndex", QUADS * [1, 1, 1, -1] - [0, 0, 0, 1])}
  LayerElementUV: 0 {{
   MappingInformationType: "ByPolygonVertex"
   ReferenceInformationType: "Direct"
   {array("UV", UVS[QUADS])}
  }}
 }}
 Model: 2, "Model::Tête", "Mesh" {{
  Properties70: {{
   P: "Lcl Scaling", "Lcl Scaling", "", "A",-1,1,1
  }}
 }}
 Material: 3, "Material::skin", "" {{
  ShadingModel: "phong"
 }}
 Texture: 4, "Texture::skin", "" {{
  RelativeFilename: "..\\\\art\\\\SKIN.png"
 }}
 Deformer: 5, "Deformer::shapes", "BlendShape" {{
 }}
 Deformer: 6, "SubDeformer::smile", "BlendShapeChannel" {{
 }}
 Geometry: 7, "Geometry::smile", "Shape" {{
  {array("Indexes", [2])}
  {array("Vertices", [10, 20, 0])}
 }}
}}
Connections: {{
 C: "OO",2,0
 C: "OO",1,2
 C: "OO",3,2
 C: "OP",4,3, "DiffuseColor"
 C: "OO",5,1
 C: "OO",6,5
 C: "OO",7,6
}}
"""


SAMPLES = {
    "box.obj": obj_text("mtllib box.mtl\no Tête\nusemtl skin\n").encode(),
    "box.off": off_text().encode(),
    "text.stl": stl_text().encode(),
    "binary.stl": stl_bytes(),
    "text.ply": ply_bytes(),
    "little.ply": ply_bytes("<"),
    "big.ply": ply_bytes(">", FACES),
    "box.dae": dae_text().encode(),
    "box.fbx": fbx_text().encode(),
}
MTL = (
    "newmtl skin\nKd 0.5 0.25 1\nNs 30\nd 0.5\nmap_Kd -s 2 2 1 -clamp on skin.png\nmap_Bump -bm 1 skin.png\n"
)

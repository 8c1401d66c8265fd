"""Draco and meshopt compression."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile, check_limit
from autorig.formats.meshes.gltf.structure import take_extension, values
from autorig.model.document import COMPONENTS, WIDTHS, Json
from autorig.model.limits import MAX_TRIANGLES

DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")

Decoded = tuple[NDArray[Any] | None, dict[int, NDArray[Any]]]  # faces, and attributes by their Draco id


def decode_meshopt(data: memoryview, packed: Json, size: int) -> memoryview:
    """One buffer view of `size` bytes. meshoptimizer is written for untrusted data, so it runs in here."""
    import meshopt

    count, stride = packed["count"], packed["byteStride"]
    if type(count) is not int or type(stride) is not int or not 0 < count * stride <= size:
        raise BadFile("a meshopt view claims more items than it has room for")
    try:
        rows = meshopt.decode_gltf_buffer(bytes(data), count, stride, packed["mode"], packed.get("filter"))
    except (RuntimeError, TypeError, ValueError) as error:
        raise BadFile(f"its meshopt data is damaged ({error!s:.80})") from None
    return memoryview(rows.tobytes())


def decode_draco(json: Json, views: list[memoryview]) -> dict[int, NDArray[Any]]:
    """The (count, width) values of every Draco accessor, by index. Takes the extension off the primitives."""
    primitives = [p for p in values(json, "meshes.*.primitives.*") if DRACO in p.get("extensions", ())]
    if not primitives:
        return {}
    from autorig.formats.isolation import run_isolated

    used = sorted({primitive["extensions"][DRACO]["bufferView"] for primitive in primitives})
    meshes = run_isolated(_decode_all, [bytes(views[view]) for view in used], what="Draco data")
    by_view = dict(zip(used, meshes, strict=True))
    decoded: dict[int, NDArray[Any]] = {}
    for primitive in primitives:
        packed = take_extension(primitive, DRACO)
        decoded |= _accessors(json, primitive, packed["attributes"], by_view[packed["bufferView"]])
    return decoded


def _accessors(json: Json, primitive: Json, ids: Json, mesh: Decoded) -> dict[int, NDArray[Any]]:
    (faces, attributes), decoded = mesh, {}
    for name, index in primitive["attributes"].items():
        if name in ids:
            accessor, rows = json["accessors"][index], attributes.get(ids[name])
            if rows is None or rows.shape[1] != WIDTHS[accessor["type"]]:
                raise BadFile(f"its Draco data does not hold the {name} that it should")
            decoded[index] = rows.astype(COMPONENTS[accessor["componentType"]])
    if faces is not None:
        if "indices" not in primitive:
            json["accessors"].append({"componentType": 5125, "count": faces.size, "type": "SCALAR"})
            primitive["indices"] = len(json["accessors"]) - 1
        primitive.pop("mode", None)  # strips are decoded to plain triangles
        decoded[primitive["indices"]] = faces.reshape(-1, 1).astype("<u2" if faces.max() < 65535 else "<u4")
    return decoded


def _decode_all(blobs: list[bytes]) -> list[Decoded]:
    import DracoPy

    meshes: list[Decoded] = []
    triangles = 0
    for blob in blobs:
        mesh = DracoPy.decode(blob)
        faces = np.asarray(mesh.faces) if len(getattr(mesh, "faces", ())) else None
        triangles += 0 if faces is None else len(faces)
        check_limit(triangles, MAX_TRIANGLES, "triangles")
        meshes.append((faces, {found["unique_id"]: found["data"] for found in mesh.attributes}))
    return meshes

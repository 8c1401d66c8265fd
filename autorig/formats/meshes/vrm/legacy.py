"""What a VRM 0.x source says about its avatar, in the terms of VRM 1.0."""

from autorig.formats.damage import quoted
from autorig.formats.meshes.materials import texture_transform
from autorig.formats.meshes.vrm.mtoon import upgrade_materials
from autorig.model.document import Json

_TEXTS = {
    "title": "name",
    "version": "version",
    "contactInformation": "contactInformation",
    "otherLicenseUrl": "otherLicenseUrl",
}
# A permission is never widened: 0.x's "commercial use" becomes the narrower of 1.0's two kinds.
_PERMISSIONS: dict[tuple[str, str], Json] = {
    ("allowedUserName", "Everyone"): {"avatarPermission": "everyone"},
    ("allowedUserName", "ExplicitlyLicensedPerson"): {"avatarPermission": "onlySeparatelyLicensedPerson"},
    ("violentUssageName", "Allow"): {"allowExcessivelyViolentUsage": True},
    ("sexualUssageName", "Allow"): {"allowExcessivelySexualUsage": True},
    ("commercialUssageName", "Allow"): {"commercialUsage": "personalProfit"},
}
_PRESETS = {
    **{"a": "aa", "i": "ih", "u": "ou", "e": "ee", "o": "oh"},
    **{"neutral": "neutral", "joy": "happy", "angry": "angry", "sorrow": "sad", "fun": "relaxed"},
    **{"blink": "blink", "blink_l": "blinkLeft", "blink_r": "blinkRight"},
    **{"lookup": "lookUp", "lookdown": "lookDown", "lookleft": "lookLeft", "lookright": "lookRight"},
}
_COLOUR_BINDS = {
    "_Color": "color",
    "_EmissionColor": "emissionColor",
    "_OutlineColor": "outlineColor",
    "_RimColor": "rimColor",
    "_ShadeColor": "shadeColor",
}
_PLACING_BINDS = {
    "_MainTex_ST": (0, 1),
    "_MainTex_ST_S": (0,),
    "_MainTex_ST_T": (1,),
}  # the axes that they set
_VIEWS = {"Both": "both", "FirstPersonOnly": "firstPersonOnly", "ThirdPersonOnly": "thirdPersonOnly"}
_GAZES = ("HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp")


def upgrade(legacy: Json, tree: Json) -> tuple[Json, list[str]]:
    """The fields of `VRMC_vrm`, and notes. The materials in `tree` get their MToon settings."""
    material_notes = upgrade_materials(legacy, tree)
    groups = legacy.get("blendShapeMaster", {}).get("blendShapeGroups", [])
    fields = {
        "meta": _meta(legacy.get("meta", {}), tree),
        "expressions": _expressions(groups, tree),
        "firstPerson": _first_person(legacy.get("firstPerson", {}), tree),
        "lookAt": _look_at(legacy.get("firstPerson", {})),
    }
    notes = [
        "converted from VRM 0.x, whose licence terms differ; check the permissions, and set them with --meta",
        *material_notes,
    ]
    changes = (change for group in groups for change in group.get("materialValues", ()))
    if lost := quoted(str(change.get("propertyName")) for change in changes if not _bind(change, tree)):
        notes.append(f"VRM 1.0 cannot bind these material changes, so its expressions lose them: {lost}")
    return {key: value for key, value in fields.items() if value}, notes


def _meta(old: Json, tree: Json) -> Json:
    meta = {new: old[key] for key, new in _TEXTS.items() if old.get(key)}
    meta |= {
        new: [old[key]] for key, new in (("author", "authors"), ("reference", "references")) if old.get(key)
    }
    for (key, value), granted in _PERMISSIONS.items():
        meta |= granted if old.get(key) == value else {}
    if terms := [old[key] for key in ("licenseName", "otherPermissionUrl") if old.get(key)]:
        meta["thirdPartyLicenses"] = f"Terms of the VRM 0.x original: {', '.join(terms)}"
    thumbnail = dict(enumerate(tree.get("textures", ()))).get(old.get("texture", -1), {})
    return meta | ({"thumbnailImage": thumbnail["source"]} if "source" in thumbnail else {})


def _expressions(groups: list[Json], tree: Json) -> Json:
    expressions: Json = {}
    for number, group in enumerate(groups):
        binds = [
            {"node": node, "index": bind["index"], "weight": min(bind.get("weight", 100) / 100, 1)}
            for bind in group.get("binds", ())
            for node in _nodes_of(bind.get("mesh"), tree)
        ]
        expression: Json = {"isBinary": bool(group.get("isBinary"))} | (
            {"morphTargetBinds": binds} if binds else {}
        )
        for kind, bind in filter(None, (_bind(change, tree) for change in group.get("materialValues", ()))):
            expression.setdefault(kind, []).append(bind)
        preset = _PRESETS.get(str(group.get("presetName")).lower())
        name = preset or group.get("name") or f"expression{number}"
        is_preset = name in (*_PRESETS.values(), "surprised")
        expressions.setdefault("preset" if is_preset else "custom", {}).setdefault(name, expression)
    return expressions


def _bind(change: Json, tree: Json) -> tuple[str, Json] | None:
    """An expression's change to a material: the list that it goes into, and its entry there."""
    names = [material.get("name") for material in tree.get("materials", ())]
    key, target = change.get("propertyName"), change.get("targetValue", ())
    if change.get("materialName") not in names or len(target) != 4:
        return None
    bind = {"material": names.index(change.get("materialName"))}
    if key in _COLOUR_BINDS:
        return "materialColorBinds", bind | {"type": _COLOUR_BINDS[key], "targetValue": target}
    if key in _PLACING_BINDS:
        wide, tall, u, v = (target[i] if i % 2 in _PLACING_BINDS[key] else (1, 1, 0, 0)[i] for i in range(4))
        return "textureTransformBinds", bind | texture_transform((u, v), (wide, tall))
    return None


def _first_person(old: Json, tree: Json) -> Json:
    annotations = [
        {"node": node, "type": _VIEWS.get(entry.get("firstPersonFlag"), "auto")}
        for entry in old.get("meshAnnotations", ())
        for node in _nodes_of(entry.get("mesh"), tree)
    ]
    return {"meshAnnotations": annotations} if annotations else {}


def _look_at(old: Json) -> Json:
    if old.get("lookAtTypeName") != "BlendShape":
        return {"type": "bone"} if old.get("lookAtTypeName") == "Bone" else {}
    ranges = {f"rangeMap{gaze}": old.get(f"lookAt{gaze}", {}) for gaze in _GAZES}
    return {"type": "expression"} | {
        key: {"inputMaxValue": curve.get("xRange", 90), "outputScale": curve.get("yRange", 1)}
        for key, curve in ranges.items()
    }


def _nodes_of(mesh: int | None, tree: Json) -> list[int]:
    return [index for index, node in enumerate(tree["nodes"]) if "mesh" in node and node["mesh"] == mesh]

import re

import numpy as np
import pytest

from autorig import load
from tests.support.sources import (
    FACES,
    POINTS,
    QUADS,
    VOLUME,
    attribute,
    dae_source,
    dae_text,
    images,
    lines,
    material,
    picture,
    pixel,
    refusal,
    volume,
    write,
)

VERTEX = '<input semantic="VERTEX" source="#v" offset="0"/>'
BOX = '<instance_geometry url="#box"/>'


def read(folder, **parts):
    return load(write(folder / "a.dae", dae_text(**parts)))


def each(tag, rows):
    return f"<{tag}>{VERTEX}{lines(rows, '<p>', '</p>')}</{tag}>"


def test_materials_units_and_axes(tmp_path):
    write(tmp_path / "skin.png", picture())
    character = read(tmp_path, asset='<unit meter="0.5"/><up_axis>Z_UP</up_axis>')
    assert np.array_equal(character.mesh.vertices, POINTS / 2) and (character.up, character.front) == (
        "+z",
        "-y",
    )
    assert character.mesh.parts[0].names == ("Body", "Box", "Peau é") and images(character) == [picture()]
    assert character.document.json["materials"][0]["emissiveFactor"] == [0.5, 0, 0]


@pytest.mark.parametrize(
    "faces",
    [
        each("triangles", [FACES.ravel()]),
        each("polygons", QUADS),
        each("trifans", QUADS),
        each("tristrips", QUADS[:, [0, 1, 3, 2]]),
    ],
    ids=["triangles", "polygons", "fans", "strips"],
)
def test_every_kind_of_face(tmp_path, faces):
    assert volume(read(tmp_path, faces=faces)) == pytest.approx(VOLUME)


def test_transforms_and_linked_nodes(tmp_path):
    scene = (
        "<node><translate>5 0 0</translate><rotate>0 0 1 90</rotate><scale>2 1 1</scale>"
        '<instance_node url="#n"/></node>'
    )
    shift = "<matrix>1 0 0 1 0 1 0 0 0 0 1 0 0 0 0 1</matrix>"
    library = f'<library_nodes><node id="n">{shift}{BOX}</node></library_nodes>'
    x, y, z = POINTS.T
    assert np.allclose(read(tmp_path, scene=scene, libraries=library).mesh.vertices.T, [5 - y, 2 * x + 2, z])


def test_a_skinned_morph_is_read_in_its_bind_pose(tmp_path):
    binds = [[1, 0, 0, -x, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] for x in (0, 2)]
    library = f"""<library_geometries><geometry id="tall"><mesh>{dae_source("q", POINTS * [1, 2, 1])}
<vertices><input semantic="POSITION" source="#q"/></vertices></mesh></geometry></library_geometries>
<library_controllers><controller id="m"><morph source="#box">{dae_source("w", [[0.5]])}
<source id="t"><IDREF_array>tall</IDREF_array></source>
<targets><input semantic="MORPH_TARGET" source="#t"/><input semantic="MORPH_WEIGHT" source="#w"/></targets>
</morph></controller><controller id="c"><skin source="#m">{dae_source("b", binds)}
<bind_shape_matrix>1 0 0 0 0 1 0 0 0 0 1 7 0 0 0 1</bind_shape_matrix>
<source id="j"><Name_array>hips hand</Name_array></source>
<joints><input semantic="JOINT" source="#j"/><input semantic="INV_BIND_MATRIX" source="#b"/></joints>
<vertex_weights><input semantic="JOINT" offset="0"/><input semantic="WEIGHT" offset="1"/><v>0 0 1 0</v>
</vertex_weights></skin></controller></library_controllers>"""
    scene = (
        '<node sid="hips"><node sid="hand"><translate>2 0 0</translate><rotate>0 0 1 90</rotate>'
        f'<node>{BOX}</node></node></node><node name="Body"><instance_controller url="#c"/></node>'
    )
    character = read(tmp_path, scene=scene, libraries=library)
    plain, morphed = np.split(character.mesh.vertices, 2)
    assert np.allclose(plain - POINTS, [2, 0, 0]) and np.allclose(morphed - POINTS * [1, 1.5, 1], [0, 0, 7])
    assert np.allclose(attribute(character, "POSITION", 1, target=0), POINTS * [0, 1, 0])
    assert "1 skin" in character.notes[0]


def test_a_declared_code_page_is_used(tmp_path):
    text = dae_text().replace("utf-8", "shift_jis").replace("Peau é", "肌")
    assert load(write(tmp_path / "a.dae", text.encode("shift_jis"))).mesh.parts[0].names[-1] == "肌"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dae_text(scene=f'<node id="n">{BOX}<instance_node url="#n"/></node>'), "cycle"),
        (dae_text(scene="<node>" * 50_000 + BOX + "</node>" * 50_000), "nested"),
        (dae_text(scene='<node><instance_geometry url="other.dae#box"/></node>'), "does not hold"),
        (dae_text().replace('count="8"', 'count="9000000000"'), "claims 9,000,000,000"),
        (dae_text().replace("<vcount>4", "<vcount>4000000000"), "corners"),
        (dae_text().replace("<COLLADA", '<!DOCTYPE a [<!ENTITY b "c">]><COLLADA'), "entities"),
        (dae_text().replace("3.25", "NaN"), "NaN"),
        ("<html/>", "not COLLADA"),
    ],
    ids=range(8),
)
def test_faults_are_named(tmp_path, text, cause):
    assert cause in refusal(write(tmp_path / "a.dae", text))


def test_a_texture_that_leads_to_no_image_is_noted(tmp_path):
    text = dae_text().replace("<init_from>skin<", "<init_from>gone<")
    assert '"gone"' in load(write(tmp_path / "a.dae", text)).notes[0]


TEXTURE = '<texture texture="sampler" texcoord="UV"/>'


def shaded(folder, shading, model="phong", parameters=""):
    text = re.sub(r"(?s)<phong>.*</phong>", f"<{model}>{shading}</{model}>", dae_text())
    return load(write(folder / "a.dae", text.replace("<profile_COMMON>", f"<profile_COMMON>{parameters}")))


@pytest.mark.parametrize("factor", [1, 0.5])
@pytest.mark.parametrize(
    ("mode", "opacity"),
    [
        ("A_ONE", lambda factor: 100 * factor),
        ("A_ZERO", lambda factor: 255 - 100 * factor),
        ("RGB_ONE", lambda factor: 20 * factor),
        ("RGB_ZERO", lambda factor: 255 - 20 * factor),
    ],
)
def test_transparency_modes_mean_the_same_for_a_map_and_a_colour(tmp_path, mode, opacity, factor):
    write(tmp_path / "skin.png", picture("PNG", (20, 20, 20, 100)))
    form = (
        f'<transparent opaque="{mode}">%s</transparent><transparency><float>{factor}</float></transparency>'
    )
    assert pixel(images(shaded(tmp_path, form % TEXTURE))[0])[3] == opacity(factor)
    plain = shaded(tmp_path, form % lines([np.array([20, 20, 20, 100]) / 255], "<color>", "</color>"))
    alpha = material(plain)["pbrMetallicRoughness"]["baseColorFactor"][3]
    assert 255 * alpha == pytest.approx(opacity(factor), abs=0.01)


def test_a_colour_map_that_is_its_own_mask_is_a_cut_out(tmp_path):
    write(tmp_path / "skin.png", picture("PNG", (20, 20, 20, 100)))
    shading = f'<diffuse>{TEXTURE}</diffuse><transparent opaque="RGB_ZERO">{TEXTURE}</transparent>'
    assert pixel(images(shaded(tmp_path, shading))[0]) == (20, 20, 20, 100)


def test_maps_that_cannot_be_used_are_noted(tmp_path):
    write(tmp_path / "skin.png", picture())
    no_alpha = shaded(tmp_path, f"<transparent>{TEXTURE}</transparent>")
    assert "alphaMode" not in material(no_alpha) and "no alpha" in no_alpha.notes[0]
    assert '"skin.png"' in shaded(tmp_path, f"<reflective>{TEXTURE}</reflective>").notes[0]


def test_constant_shading_by_a_parameter_is_unlit(tmp_path):
    parameter = '<newparam sid="tint"><float4>0 1 0 1</float4></newparam>'
    shading = '<emission><param ref="tint"/></emission><transparency><float>0.25</float></transparency>'
    found = material(shaded(tmp_path, shading, "constant", parameter))
    assert found["pbrMetallicRoughness"]["baseColorFactor"] == [0, 1, 0, 0.25]
    assert "KHR_materials_unlit" in found["extensions"] and "emissiveFactor" not in found


def test_each_instance_binds_a_texture_to_its_own_uv_set(tmp_path):
    write(tmp_path / "skin.png", picture())
    uvs = "".join(
        f'<input semantic="TEXCOORD" source="#{s}" offset="0" set="{n}"/>' for s, n in ("p5", ("uv", 2))
    )
    faces = f'<triangles material="m">{VERTEX}{uvs}<p>{lines(FACES)}</p></triangles>'
    scene = "".join(
        '<node><instance_geometry url="#box"><instance_material symbol="m" target="#skin">'
        f'<bind_vertex_input semantic="UV" input_semantic="TEXCOORD" input_set="{number}"/>'
        "</instance_material></instance_geometry></node>"
        for number in (5, 2)
    )
    character = read(tmp_path, faces=faces, scene=scene)
    for part, across in enumerate((POINTS[:, 0], POINTS[:, 0] / 4)):
        number = material(character, part)["pbrMetallicRoughness"]["baseColorTexture"].get("texCoord", 0)
        assert np.allclose(attribute(character, f"TEXCOORD_{number}", part)[:, 0], across)


def test_a_hidden_node_and_its_children_stay_out(tmp_path):
    hidden = '<extra><technique profile="FCOLLADA"><visibility>0</visibility></technique></extra>'
    character = read(tmp_path, scene=f'<node>{BOX}</node><node><node name="Cage">{BOX}</node>{hidden}</node>')
    assert len(character.mesh.parts) == 1 and character.notes == ('hidden objects were left out: "Cage"',)


def test_a_node_may_be_placed_by_where_it_looks(tmp_path):
    character = read(tmp_path, scene=f"<node><lookat>5 0 0 0 0 0 0 1 0</lookat>{BOX}</node>")
    x, y, z = POINTS.T
    assert np.allclose(character.mesh.vertices.T, [5 + z, y, -x])


def test_an_accessor_skips_the_columns_that_it_does_not_name(tmp_path):
    padded = dae_source("p", np.insert(POINTS, 1, 9, axis=1))
    padded = padded.replace(
        '"4"/>', '"4"><param name="X"/><param/><param name="Y"/><param name="Z"/></accessor>'
    )
    text = dae_text().replace(dae_source("p", POINTS), padded)
    assert np.array_equal(load(write(tmp_path / "a.dae", text)).mesh.vertices, POINTS)

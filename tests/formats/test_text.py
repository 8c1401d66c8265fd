import os

import pytest

from autorig import AutorigError, load
from autorig.formats.text import read_bytes, read_json, read_text
from autorig.model.limits import MAX_FILE_BYTES
from tests.support.sources import obj_text, write

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(tmp_path, encoding, end):
    assert read_text(write(tmp_path / "a", f"tête €{end}b{end}".encode(encoding))) == "tête €\nb\n"


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp932", ["体", "表示 ソード", "左腕_01", "マント"]),
        ("cp1251", ["Голова", "ЛеваяРука и плащ", "ТЕЛО_01", "меч"]),
        ("cp949", ["머리", "왼쪽 팔", "망토01"]),
        ("gbk", ["身体", "头发 左手", "武器_01", "衣服"]),
        (
            "cp1252",
            ["Tête", "Größe", "ação", "Bob\u2019s hat", "à côté", "\u201cÉpée\u201d", "Škoda", "ääni", "Œil"],
        ),
    ],
)
def test_names_in_a_code_page_are_kept(tmp_path, page, names):
    for name in [*names, " ".join(names)]:
        assert read_json(write(tmp_path / "a", f'["{name}"]'.encode(page))) == [name]


def test_a_guess_at_a_meshs_code_page_is_noted(tmp_path):
    text = obj_text("o Плащ\n")
    guessed, certain = (load(write(tmp_path / "a.obj", text.encode(page))) for page in ("cp1251", "utf-16"))
    assert guessed.mesh.parts == certain.mesh.parts and not certain.notes
    assert 'read as cp1251 ("Плащ")' in guessed.notes[0]


def test_a_stray_byte_does_not_spoil_the_rest(tmp_path):
    assert read_text(write(tmp_path / "a", "hétérogénéité ".encode() + b"\xe9")) == "hétérogénéité \ufffd"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: path.touch(), "empty"),
        (lambda path: os.mkfifo(path), "pipe"),
        (lambda path: path.symlink_to(path), "cannot be read"),
        (lambda path: (path.touch(), os.truncate(path, MAX_FILE_BYTES + 1)), "limit"),
        (lambda path: write(path, "version https://git-lfs.github.com/spec/v1\nsize 9\n"), "Git LFS"),
    ],
)
def test_files_that_cannot_be_used(tmp_path, make, cause):
    make(tmp_path / "a.obj")
    with pytest.raises(AutorigError) as caught:
        read_bytes(tmp_path / "a.obj")
    assert cause in caught.value.cause


def test_json_may_have_comments_and_trailing_commas(tmp_path):
    text = '// rig\n{"a": [1, 2.5,], /* [[ " */ "b": "// ,] stays",\xa0"c": "\\ud800",\n}'
    assert read_json(write(tmp_path / "a", text)) == {"a": [1, 2.5], "b": "// ,] stays", "c": "?"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"NaN":\n\nNaN}', "line 3 has NaN"),
        ("[\n1e999]", "line 2 has 1e999"),
        ("[\n" + "9" * 5000 + "]", "line 2 has 999"),
        ('/* a\n b */ {"a" 1}', "line 2, column 12"),
        ("\n" + "[" * 100_000, "line 2 is nested"),
        ('"\\' * 100_000, "line 1"),
    ],
    ids=range(6),
)
def test_bad_json_names_the_line(tmp_path, text, cause):
    with pytest.raises(AutorigError, match=cause):
        read_json(write(tmp_path / "a", text))


def test_messages_escape_controls_and_keep_every_space():
    spaces = "a\xa0b\u3000c\u2009d\u202fe\u200df"
    assert str(AutorigError(spaces, "\n\x1b\u2028\u202e", "x")) == spaces + r": \n\x1b\u2028\u202e; x"

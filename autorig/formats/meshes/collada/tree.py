"""COLLADA's XML: its elements by id, and the numbers that they hold."""

import contextlib
import re
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np
from numpy.typing import NDArray

from autorig.formats.damage import BadFile
from autorig.formats.numbers import parse_numbers
from autorig.formats.text import decode_text, unpadded
from autorig.maths.arrays import Floats

_DECLARATION = re.compile(r"\s*<\?xml[^>]*>")


class Tree:
    """A parsed file, with no namespaces. Links lead only to elements of the same file."""

    def __init__(self, data: bytes) -> None:
        self.root = _parse(data)
        self._by_id: dict[tuple[str, str], Element] = {}
        self._tables: dict[Element, Floats] = {}
        for element in self.root.iter():
            element.tag = element.tag.rpartition("}")[2]
            if "id" in element.attrib:  # exporters give a material and its image the same one
                self._by_id.setdefault((element.tag, element.attrib["id"]), element)
        if self.root.tag != "COLLADA":
            raise BadFile("this is XML, but not COLLADA", "check the file and its suffix")

    def find(self, link: str | None, *tags: str) -> Element | None:
        name = (link or "").strip().removeprefix("#")
        found = (self._by_id.get((tag, spelling)) for tag in tags for spelling in (name, unquote(name)))
        return next((element for element in found if element is not None), None)

    def follow(self, link: str | None, *tags: str) -> Element:
        if (element := self.find(link, *tags)) is None:
            raise BadFile(f'it refers to a {tags[0]} "{link!s:.80}" that it does not hold')
        return element

    def table(self, link: str | None) -> Floats:
        """A source of numbers, as (count, stride)."""
        source = self.follow(link, "source")
        if source not in self._tables:
            accessor, array = child(source, "technique_common/accessor"), source.find("float_array")
            values = numbers(self.find(accessor.get("source"), "float_array") if array is None else array)
            count, stride = int(accessor.get("count", 0)), int(accessor.get("stride", 1))
            values = values[int(accessor.get("offset", 0)) :]
            if count < 0 or stride < 1 or count * stride > len(values):
                raise BadFile(f'source "{link!s:.80}" claims {count:,} items, which is more than it holds')
            table = values[: count * stride].reshape(count, stride)
            is_named = ["name" in parameter.attrib for parameter in accessor.findall("param")]
            if any(is_named) and not all(is_named):  # a parameter with no name is a column to skip
                table = table[:, np.flatnonzero(is_named)]
            self._tables[source] = table
        return self._tables[source]

    def names(self, link: str | None) -> list[str]:
        """A source of names or ids."""
        source = self.follow(link, "source")
        return re.findall(r"[^ \t\n]+", source.findtext("Name_array") or source.findtext("IDREF_array") or "")


def child(element: Element, path: str) -> Element:
    if (found := element.find(path)) is None:
        raise BadFile(f"a <{element.tag}> has no <{path}>")
    return found


def name_of(element: Element) -> str:
    return element.get("name") or element.get("id") or ""


def inputs_of(element: Element) -> dict[str, str | None]:
    """The link of each of an element's inputs, by its meaning."""
    return {entry.get("semantic", ""): entry.get("source") for entry in element.findall("input")}


def numbers(element: Element | None, kind: type = float) -> NDArray[Any]:
    """An element's text as numbers, which may have decimal commas."""
    if element is None:
        return np.zeros(0, kind)
    values = parse_numbers((element.text or "").replace(",", ".").encode(), kind)
    if values is None:
        raise BadFile(f"a <{element.tag}> holds something that is not a number")
    return values


def _decode(data: bytes) -> str:
    """The declared encoding counts only if the bytes are not UTF-8: editors change one without the other."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    for encoding in ("utf-8", declared[1].decode()) if declared else ():
        with contextlib.suppress(LookupError, ValueError):
            if (text := data.decode(encoding)).startswith("<"):
                return unpadded(text)
    return decode_text(data)


def _parse(data: bytes) -> Element:
    text = _decode(data)
    if "<!ENTITY" in text:
        raise BadFile("it declares XML entities, which COLLADA has no use for and which can grow without end")
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        return fromstring(text)
    except ParseError as error:
        raise BadFile(f"its XML is damaged or cut short ({error})") from None

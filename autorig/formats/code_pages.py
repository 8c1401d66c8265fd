"""Text in a Windows code page, which no file declares. The bytes of its words tell the pages apart."""

import codecs
import contextlib
import re

WESTERN = "cp1252"

# With its five gaps filled, so that it never fails, and the bytes of any other page can be had back.
_WESTERN_TABLE = "".join(bytes([byte]).decode(WESTERN, "ignore") or chr(byte) for byte in range(256))

_CAPITAL, _SMALL = rb"[\xa8\xaa\xaf\xb2\xc0-\xdf]", rb"[\xb3\xb8\xba\xbf\xe0-\xff]"
_KANJI = rb"[\x81-\x84\x88-\x9f][\x40-\x7e\x80-\xfc]"  # with the kana
# For each page, what its everyday letters look like. The first that accounts for the whole text is taken.
_LETTERS = {
    "cp932": _KANJI,
    "cp1251": rb"(?:%s?%s{2,}+)++|(?:%s{3,}+|%s)(?![\x80-\xff])"
    % (_CAPITAL, _SMALL, _CAPITAL, rb"[\xc0-\xff]"),
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1-\xa9\xb0-\xf7][\xa1-\xfe]",
}
# A Western word has its accents among plain letters. One of another script has none of those.
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])(?:[\x80-\xff]{2}(?![A-Za-z])|(?:%s){2})" % _KANJI)
_PAGES = ("utf-8", *_LETTERS, "cp1250", WESTERN)


def code_page_of(data: bytes) -> str:
    """A guess, for bytes that are not UTF-8. A few Chinese characters alone may pass for Korean."""
    if _FOREIGN_WORD.search(data):
        for page, letters in _LETTERS.items():
            if re.fullmatch(rb"(?:[\x00-\x7f]++|%s)*+" % letters, data):
                return page
    return WESTERN


def decode_legacy(data: bytes) -> str:
    page = code_page_of(data)
    if page == WESTERN:
        return codecs.charmap_decode(data, "strict", _WESTERN_TABLE)[0]
    return data.decode(page, "replace")


def respellings(name: str) -> list[str]:
    """What else a name may be, if its bytes were decoded with the wrong page."""
    if name.isascii():
        return []
    originals, names = [], []
    with contextlib.suppress(ValueError):
        originals.append(bytes(map(_WESTERN_TABLE.index, name)))
    for page in _LETTERS:
        with contextlib.suppress(ValueError):
            originals.append(name.encode(page))
    for original in originals:
        for page in _PAGES:
            with contextlib.suppress(ValueError):
                names.append(original.decode(page))
    return names

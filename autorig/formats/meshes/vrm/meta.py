"""A VRM's name, authors and permissions. One that is not given keeps VRM's own, strictest default."""

from difflib import get_close_matches
from pathlib import Path

from autorig.model.document import Json
from autorig.model.errors import AutorigError
from autorig.model.options import Options

LICENCE_URL = "https://vrm.dev/licenses/1.0/"

_LISTS = ("authors", "references")
_TEXTS = (
    "name",
    "version",
    "copyrightInformation",
    "contactInformation",
    "thirdPartyLicenses",
    "otherLicenseUrl",
)
_SWITCHES = (
    "allowExcessivelyViolentUsage",
    "allowExcessivelySexualUsage",
    "allowPoliticalOrReligiousUsage",
    "allowAntisocialOrHateUsage",
    "allowRedistribution",
)
_CHOICES = {
    "avatarPermission": ("onlyAuthor", "onlySeparatelyLicensedPerson", "everyone"),
    "commercialUsage": ("personalNonProfit", "personalProfit", "corporation"),
    "creditNotation": ("required", "unnecessary"),
    "modification": ("prohibited", "allowModification", "allowModificationRedistribution"),
    "licenseUrl": (LICENCE_URL,),
    **dict.fromkeys(_SWITCHES, ("true", "false")),
}
_KEYS = {key.lower(): key for key in (*_LISTS, *_TEXTS, *_CHOICES)}


def full_meta(inherited: Json, output: Path, options: Options) -> Json:
    """The source's meta, overruled key by key by what the user gave. Its authors keep their credit."""
    given: Json = {}
    for word, text in [*(("authors", author) for author in options.author), *options.meta]:
        key, text = _key(word, output), text.strip()
        if key in _CHOICES:
            choice = _choice(key, text, output)
            given[key] = choice == "true" if key in _SWITCHES else choice
        elif text:
            given[key] = [*given.get(key, ()), text] if key in _LISTS else text
    meta = inherited | given
    authors = list(dict.fromkeys(filter(None, [*inherited.get("authors", ()), *given.get("authors", ())])))
    if not authors:
        raise AutorigError(output, "a VRM has to name its author", 'add --author "NAME"')
    return meta | {"name": meta.get("name") or output.stem, "authors": authors, "licenseUrl": LICENCE_URL}


def _key(word: str, output: Path) -> str:
    plain = word.strip().lower()
    if plain in _KEYS:
        return _KEYS[plain]
    near = get_close_matches(plain, _KEYS, n=1)
    remedy = f'write "{_KEYS[near[0]]}" if you meant that' if near else f"use {', '.join(_KEYS.values())}"
    raise AutorigError(output, f'"{word}" is not a key that --meta can set', remedy)


def _choice(key: str, text: str, output: Path) -> str:
    for choice in _CHOICES[key]:
        if choice.lower() == text.lower():
            return choice
    raise AutorigError(output, f'the meta "{key}" cannot be "{text}"', f"use {' or '.join(_CHOICES[key])}")

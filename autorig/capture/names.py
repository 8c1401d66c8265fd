"""What a take's names say: whose each marker is, which site it is on, and which were never measured."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from autorig.capture.body import BONE
from autorig.capture.sites import CENTRE, LANDMARK, PATCH, SITES, UNKNOWN
from autorig.maths.arrays import Ints, Mask

ON_SKIN = (LANDMARK, PATCH)
SHARED_PREFIX = 5  # known names that must follow a prefix, for it to be a subject's
_LONGEST = 100  # letters of a name that are read

_SIDE_WORDS = ("left", "right", "lx", "rx", "l", "r")
_BY_SIDE = {side: [own for own in enumerate(SITES) if own[1].side[:1] == side] for side in ("", "l", "r")}
_SHORTENED = re.compile(r"(lat)eral|(med)ial|(sup)erior|(epi)condyle|(mal)leolus|(meta)tarsal|spinalprocess")
_PREDICTED = "study"  # ends the name of a marker that OpenCap or Pose2Sim worked out from a detector's points
_SEGMENT_FRAME = re.compile(r"(pel|hed|trx|[lr](?:fe|ti|fo|to|cl|hu|ra|hn))[oalp]")  # Plug-in Gait's
_COMPUTED = re.compile(
    r".*(angles?|power|force|moment|grf)|cent(re|er)ofmass.*|com|.*([hkaesw]|hip|knee|ankle)jc(reg|[lr])?"
    r"|.*tibialplateau|v(irtual)?([lr](hip|knee|ankle|toe|hand)|mid|pelvis).*"
)


def split_names(names: Sequence[str]) -> list[tuple[str, str]]:
    """Each subject, which may be "", and marker: `Ann:LKNE` and `Ann_LKNE` are both Ann's `LKNE`."""
    votes = Counter(
        name[: cut.end()]
        for name in names
        for cut in re.finditer(r"[_ .-]", name[:_LONGEST])
        if ":" not in name and site_named(name[cut.end() :], (*ON_SKIN, CENTRE)) != UNKNOWN
    )
    prefixes = [own for own, count in votes.most_common() if count >= SHARED_PREFIX]
    prefixes = [own for own in prefixes if not set(re.split(r"[\W_]", own.casefold())[-2:]) & {*_SIDE_WORDS}]

    def split(name: str) -> tuple[str, str]:
        if ":" not in name and (prefix := next((own for own in prefixes if name.startswith(own)), "")):
            return prefix[:-1], name.removeprefix(prefix)
        subject, _, own = name.rpartition(":")
        return subject.strip(), own.strip()

    return [split(name) for name in names]


def site_named(name: str, kinds: Sequence[str]) -> int:
    """The first site of these kinds that goes by this name, or UNKNOWN."""
    text = re.sub(r"^waist([lr])", r"\1waist", _plain(name))
    text = text.removesuffix(_PREDICTED) if LANDMARK in kinds else text
    readings = [("", text)]
    readings += [(word[0], text.removeprefix(word)) for word in _SIDE_WORDS if text.startswith(word)]
    readings += [(word[0], text.removesuffix(word)) for word in _SIDE_WORDS if text.endswith(word)]
    for side, rest in readings:
        for index, site in _BY_SIDE[side]:
            if site.kind in kinds and site.names.fullmatch(rest):
                return index
    return UNKNOWN


def sites_named(names: Sequence[str]) -> tuple[Ints, Mask]:
    """Each name's site or UNKNOWN, and whether it is a virtual point that tells nothing new.

    `RKnee` is on the skin in one lab, and the joint's centre in another. Only skin has a marked pelvis.
    """
    virtual = are_computed(names)
    skin = np.where(virtual, UNKNOWN, [site_named(name, ON_SKIN) for name in names])
    centres = np.array([site_named(name, (CENTRE,)) for name in names])
    if _count_on(skin, "hips") == 0 and _count_on(centres, "hips") >= 2:
        return np.where(centres == UNKNOWN, skin, centres), virtual & (centres == UNKNOWN)
    if sum(_plain(name).endswith(_PREDICTED) for name in names) >= SHARED_PREFIX:  # only the face is new
        face = np.array([site != UNKNOWN and SITES[site].bone == BONE["head"] for site in centres])
        virtual |= (centres != UNKNOWN) & ~face
        return np.select([virtual, face], [UNKNOWN, centres], skin), virtual
    return skin, virtual


def are_computed(names: Sequence[str]) -> Mask:
    """Joint centres, angles and forces; and the axes of a segment, if its origin is there too."""
    texts = [_plain(name).removesuffix(_PREDICTED) for name in names]
    framed = [(match := _SEGMENT_FRAME.fullmatch(text)) and match[1] + "o" in texts for text in texts]
    return np.array([bool(own or _COMPUTED.fullmatch(text)) for own, text in zip(framed, texts, strict=True)])


def is_unlabelled(name: str) -> bool:
    """What Vicon, Qualisys and Motive call a track that nobody has named."""
    return bool(re.fullmatch(r"\*\d+|(unlabell?ed|unidentified|unnamed|new)[\W_]*\d*", name[:_LONGEST], re.I))


def _count_on(sites: Ints, bone: str) -> int:
    return sum(site != UNKNOWN and SITES[site].bone == BONE[bone] for site in sites)


def _plain(name: str) -> str:
    """Xsens starts each name with a small p."""
    text = re.sub(r"^p(?=[A-Z])|[\W_]+", "", name[:_LONGEST]).casefold()
    return _SHORTENED.sub(lambda match: match[match.lastindex] if match.lastindex else "", text)

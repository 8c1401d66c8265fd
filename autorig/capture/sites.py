"""Where on the body a marker or a detector's point may be, and the names that labs give to each place."""

# ruff: noqa: E501 (a site is one row of a table)

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from autorig.capture.body import BONE, JOINTS, mirrored, sided
from autorig.capture.kinematics import Places
from autorig.maths.arrays import Floats
from autorig.motion.body import SIDES

# A bony landmark; any place on a segment, which many markers may share; a joint's centre, or a point of
# the face, as a camera finds it with no marker.
LANDMARK, PATCH, CENTRE = "landmark", "patch", "centre"


class Site(NamedTuple):
    kind: str
    side: str  # "" in the middle
    names: str  # a pattern for a name in small letters, with no side and no punctuation
    bone: int
    anchor: int
    offset: Floats
    slack: Floats  # (3,) how much labs and bodies differ in it: a deviation, in metres


# Names; the bone, and after ">" the joint that the site keeps its distance from; the place on the left of
# the standing body; its slack. Lengths are in millimetres, to the middle of a marker.
_Row = tuple[str, str, tuple[int, int, int], tuple[int, int, int]]
_MIDDLE: dict[str, tuple[_Row, ...]] = {
    LANDMARK: (
        (r"v?sacr(al|um)?|s[12]|midpsis?", "hips", (0, 1018, -115), (6, 15, 15)),
        (r"c7|cv7|backtop", "upperChest>neck", (0, 1505, -75), (6, 15, 15)),
        (r"clav|snj|sjn|ij|manubrium|jugular(notch)?", "upperChest>neck", (0, 1435, 60), (6, 15, 15)),
        (r"strn|sxs|px|xiph(oid)?|xyph|stern(um)?|chest", "upperChest", (0, 1270, 115), (8, 35, 20)),
        (r"tv?([6-9]|1[0-2])", "chest", (0, 1250, -125), (8, 40, 20)),
        (r"ariel|headtop|tophead|vertex", "head", (0, 1760, 10), (15, 20, 30)),
        (r"headfront|fronthead|forehead|sgl", "head", (0, 1690, 105), (15, 25, 15)),
        (r"headback|(rear|back)head", "head", (0, 1670, -100), (15, 25, 15)),
    ),
    PATCH: (
        (r"(pv|pel|pelv|pelvis|waist|hips?|sacr|sacrum)\d+", "hips", (0, 1010, -30), (110, 40, 90)),
        (r"(tr|trunk|torso|thorax|chest|back)\d+|tv?[1-5]", "upperChest", (0, 1350, -20), (90, 80, 100)),
        (r"(head|hd)(\d+|side)", "head", (0, 1680, 10), (70, 50, 80)),
    ),
    CENTRE: (
        (r"(mid|c)?hips?|pelvis", "hips", (0, 920, 0), (5, 20, 15)),
        (r"neck", "upperChest>neck", (0, 1450, -10), (5, 40, 20)),
        (r"head", "head", (0, 1720, 10), (5, 50, 25)),
        (r"nose", "head", (0, 1615, 105), (5, 15, 15)),
    ),
}
_SIDED: dict[str, tuple[_Row, ...]] = {
    LANDMARK: (
        (r"asis?|ias", "hips>UpperLeg", (122, 992, 72), (12, 8, 8)),
        (r"psis?|ips", "hips", (48, 1023, -109), (12, 10, 15)),
        (r"fwt|waistfront", "hips>UpperLeg", (125, 992, 72), (25, 20, 15)),
        (r"bwt|waistback", "hips", (65, 1023, -109), (30, 20, 15)),
        (r"mwt|ic|ict|iliac(crest)?|ilcr", "hips>UpperLeg", (155, 1030, -10), (20, 30, 30)),
        (r"fhd|hdf|ah|headfront|fronthead", "head", (62, 1685, 75), (12, 20, 15)),
        (r"bhd|hdb|ph|headback|backhead", "head", (62, 1675, -65), (12, 20, 15)),
        (r"ba[ck]k?|scap(ula)?|sia", "upperChest", (85, 1340, -120), (30, 50, 20)),
        (r"clav(icle)?|stern(um)?", "upperChest>neck", (35, 1425, 60), (25, 25, 15)),
        (r"sho|shoulder(top)?|ac|acr(om|omion|omium)?|sa[je]|caj", "Shoulder>UpperArm", (175, 1462, -12), (12, 8, 8)),
        (r"fsh|shoulderfront", "Shoulder>UpperArm", (160, 1425, 55), (20, 20, 12)),
        (r"bsh|shoulderback", "Shoulder>UpperArm", (160, 1425, -85), (20, 20, 12)),
        (r"elb|elbow(lat|out)?|lel|hle|lelb(ow)?|latelb(ow)?|lep", "UpperArm>LowerArm", (222, 1112, -15), (7, 8, 8)),
        (r"iel|mel|hme|melb(ow)?|elbm|elbow(med|in)|medelb(ow)?|mep", "UpperArm>LowerArm", (135, 1108, -15), (7, 8, 8)),
        (r"wra|iwr|rsp|(fa|wrist)?radius|wrist(in|rad)|lwrist|rad", "Wrist", (188, 860, 27), (10, 10, 12)),
        (r"wrb|owr|usp|uhe|(fa|wrist)?ulna|wrist(out|uln)|mwrist|uln", "Wrist", (188, 860, -47), (10, 10, 12)),
        (r"wri?|wrist", "Wrist", (205, 860, -10), (12, 12, 12)),
        (r"fin|finger|hand|hm3", "Hand", (205, 775, 0), (8, 20, 12)),
        (r"hm2|ihand|handin", "Hand", (203, 775, 20), (8, 20, 10)),
        (r"hm5|ohand|handout", "Hand", (200, 782, -42), (8, 20, 10)),
        (r"ftc|gtr?|(gr|greater)?troc(h|hanter)?|hip", "UpperLeg", (180, 905, -5), (15, 30, 25)),
        (r"kne|knee(lat|out)?|fle|lfc|lkn(ee)?|latknee|lepi", "UpperLeg>LowerLeg", (148, 502, 0), (7, 8, 7)),
        (r"kni|fme|mfc|mkne?e?|knem|kneem(ed)?|kneein|medknee|mepi", "UpperLeg>LowerLeg", (28, 500, 0), (7, 8, 7)),
        (r"fax|fib(ula)?(head)?|hf", "LowerLeg", (145, 450, -15), (8, 15, 12)),
        (r"ttc?|tibtub|tub", "LowerLeg", (92, 435, 52), (12, 20, 8)),
        (r"ank|ankle(lat|out)?|fal|lmal|lm|latankle|latmal", "LowerLeg>Foot", (133, 76, -8), (6, 7, 7)),
        (r"tam|mmal|mm|med|mank(le)?|ankm|ankle(med|in)|medankle|medmal", "LowerLeg>Foot", (45, 85, 8), (6, 7, 7)),
        (r"hee|hel|heel|cal|calc|fcc|ca", "Foot", (88, 45, -68), (6, 12, 10)),
        (r"toe|toetip|fm2|mt2|2meta|sm", "Foot>Toes", (85, 48, 145), (10, 10, 25)),
        (r"mt5|fm5|5meta?|5mt|meta?5|toe(out|lat)|vm|vmh", "Foot>Toes", (138, 32, 105), (10, 10, 20)),
        (r"mt1|fm1|1meta?|1mt|meta?1|toe(in|med)|fm|fmh", "Foot>Toes", (42, 38, 130), (10, 10, 18)),
    ),
    PATCH: (
        (r"(upa|ua|uarm|upperarm|arm|humerus|biceps?|triceps?)(high|[a-d]|\d*)|wand3", "UpperArm", (205, 1240, -10), (35, 60, 40)),
        (r"(frm|fa|farm|forearm|wre)(superior|\d*)|wand4", "LowerArm", (195, 980, -10), (30, 60, 30)),
        (r"hand\d+|thumb", "Hand", (195, 780, 0), (20, 35, 35)),
        (r"(thi|th|thigh)(front|side|upper|lower|ap|ad|[a-d]|\d*)|wand1", "UpperLeg", (135, 680, 25), (50, 90, 55)),
        (r"(tib|tb|tibia|shn|shin|sh|sk|shank|calf)(antsup|upper|lower|[a-d]|\d*)|tia[pd]|wand2", "LowerLeg", (118, 300, 10), (40, 90, 40)),
        (r"(ft|foot|midfoot)(sup|lat|\d*)", "Foot", (95, 55, 55), (35, 20, 65)),
    ),
    CENTRE: (
        (r"eye", "head", (33, 1650, 80), (6, 12, 12)),
        (r"ear", "head", (75, 1630, 0), (8, 12, 12)),
        (r"shoulder|sjc|gh", "Shoulder>UpperArm", (180, 1405, -10), (4, 4, 4)),
        (r"elbow|ejc", "UpperArm>LowerArm", (180, 1110, -10), (3, 3, 3)),
        (r"wrist|wjc", "Wrist", (180, 855, -10), (3, 3, 3)),
        (r"index", "Hand", (180, 765, 15), (8, 25, 8)),
        (r"pinky", "Hand", (180, 775, -40), (8, 25, 8)),
        (r"hip|hjc", "hips>UpperLeg", (88, 920, 0), (4, 4, 4)),
        (r"knee|kjc", "UpperLeg>LowerLeg", (88, 500, 0), (3, 3, 3)),
        (r"ankle|ajc", "LowerLeg>Foot", (88, 80, 0), (3, 3, 3)),
        (r"heel", "Foot", (88, 30, -50), (6, 12, 12)),
        (r"bigtoe|footindex|toes?", "Foot>Toes", (72, 22, 165), (10, 10, 20)),
        (r"smalltoe", "Foot>Toes", (125, 22, 135), (10, 10, 20)),
    ),
}  # fmt: skip


def _site(kind: str, side: str, row: _Row) -> Site:
    names, bones, place, slack = row
    bone, anchor = (BONE[sided(side, bones.split(">")[end])] for end in (0, -1))
    return Site(
        kind, side, names, bone, anchor, mirrored(side, place) / 1000 - JOINTS[anchor], np.array(slack) / 1000
    )


SITES = (
    *(_site(kind, "", row) for kind, rows in _MIDDLE.items() for row in rows),
    *(_site(kind, side, row) for side in SIDES for kind, rows in _SIDED.items() for row in rows),
)
UNKNOWN = -1

# Plug-in Gait's segment frames, joint centres, and model outputs that are stored as points.
_COMPUTED = re.compile(
    r"(pel|hed|trx|[lr](fe|ti|fo|to|cl|hu|ra|hn))[oalp]|.*(angles?|power|force|moment|grf)|cent(re|er)ofmass.*"
    r"|com|.*[hkaesw]jc(reg|[lr])?|v(irtual)?[lr](hip|knee|ankle).*"
)
_SIDE_FIRST, _SIDE_LAST = re.compile(r"(left|right|l|r)(.+)"), re.compile(r"(.+?)(left|right|l|r)")


def places_of(sites: Sequence[int] | np.ndarray) -> Places:
    own = [SITES[site] for site in sites]
    return Places(*(np.array([getattr(site, part) for site in own]) for part in ("bone", "anchor", "offset")))


def slack_of(sites: Sequence[int] | np.ndarray) -> Floats:
    return np.array([SITES[site].slack for site in sites])


def split_name(name: str) -> tuple[str, str]:
    """The subject, which may be "", and the marker: `Ann:LKNE` and `Ann_LKNE` are both Ann's `LKNE`."""
    subject, colon, own = name.rpartition(":")
    if colon or _is_known(name):
        return subject.strip(), own.strip()
    cuts = (match.start() for match in re.finditer(r"[_ .-]", name))
    cut = next((cut for cut in cuts if _is_known(name[cut + 1 :])), None)
    if cut is None or _plain(name[:cut]) in ("l", "r", "left", "right"):
        return "", name
    return name[:cut], name[cut + 1 :]


def site_named(name: str, kinds: Sequence[str]) -> int:
    """The first site of these kinds that goes by this name, or UNKNOWN."""
    text = re.sub(r"^waist([lr])", r"\1waist", _plain(name))
    readings = [("", text)]
    if match := _SIDE_FIRST.fullmatch(text):
        readings.append((match[1][0], match[2]))
    if match := _SIDE_LAST.fullmatch(text):
        readings.append((match[2][0], match[1]))
    for side, rest in readings:
        for index, site in enumerate(SITES):
            if site.side[:1] == side and site.kind in kinds and re.fullmatch(site.names, rest):
                return index
    return UNKNOWN


def sites_named(names: Sequence[str]) -> np.ndarray:
    """`RKnee` is on the skin in one lab, and the joint's centre in another. Only skin has a marked pelvis."""
    skin = np.array([UNKNOWN if is_computed(name) else site_named(name, (LANDMARK, PATCH)) for name in names])
    if any(site != UNKNOWN and SITES[site].bone == BONE["hips"] for site in skin):
        return skin
    centres = np.array([site_named(name, (CENTRE,)) for name in names])
    hips = sum(site != UNKNOWN and SITES[site].bone == BONE["hips"] for site in centres)
    return np.where(centres == UNKNOWN, skin, centres) if hips >= 2 else skin


def is_computed(name: str) -> bool:
    return bool(_COMPUTED.fullmatch(_plain(name)))


def is_unlabelled(name: str) -> bool:
    """What Vicon, Qualisys and Motive call a track that nobody has named."""
    return bool(re.fullmatch(r"\*\d+|(unlabell?ed|unidentified|unnamed|new)[\W_]*\d*", name[:100].casefold()))


def _is_known(name: str) -> bool:
    return is_computed(name) or site_named(name, (LANDMARK, PATCH, CENTRE)) != UNKNOWN


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name[:100].casefold()).removesuffix("study")

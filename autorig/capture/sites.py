"""Where on the body a marker or a detector's point may be, and what labs call each place."""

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
SKIN = 0.01  # metres that a marker slides over its bone


class Site(NamedTuple):
    kind: str
    side: str  # "" in the middle
    names: re.Pattern[str]  # in small letters, with no side and no punctuation
    bone: int
    anchor: int
    offset: Floats
    slack: Floats  # (3,) how much labs and bodies differ in it: a deviation, in metres


# Names; the bone, and after ">" the joint that the site keeps its distance from; the place on the left of
# the standing body; its slack. Lengths are in millimetres, to the middle of a marker. In a name, "~" stands
# for any words that say where on a segment.
_WHERE = r"(front|back|rear|side|upper|lower|top|bottom|high|low|lat|med|sup|inf|ant|post|prox|dist|cluster|wand|\d)*"
_Row = tuple[str, str, tuple[int, int, int], tuple[int, int, int]]
_MIDDLE: dict[str, tuple[_Row, ...]] = {
    LANDMARK: (
        (r"v?sacr(al|um)?|s[12]|(mid)?psis?|waistc?back", "hips", (0, 1018, -115), (6, 15, 15)),
        (r"c7|cv7|backtop|spinetop", "upperChest>neck", (0, 1505, -75), (6, 15, 15)),
        (r"clav|snj|sjn|ij|jn|man(ubrium)?|jugular(notch)?", "upperChest>neck", (0, 1435, 60), (6, 15, 15)),
        (r"strn|sxs|px|xiph(oid)?|xyph|stern(um)?|chest", "upperChest", (0, 1270, 115), (8, 35, 20)),
        (r"(tv?|spinethoracic)([6-9]|1[0-2])|mai|maxkif", "chest", (0, 1250, -125), (8, 40, 20)),
        (r"ariel|headtop|top(of)?head|thead|vertex", "head", (0, 1760, 10), (15, 20, 30)),
        (r"headfront|f(ront|ore)?head|sgl", "head", (0, 1690, 105), (15, 25, 15)),
        (r"headback|(rear|back(of)?)head", "head", (0, 1670, -100), (15, 25, 15)),
    ),
    PATCH: (
        (
            r"(pv|pel|pelv|pelvis|waist|hips?|sacr|sacrum)\d+|lv?[45]|hiporigin",
            "hips",
            (0, 1010, -30),
            (110, 40, 90),
        ),
        (
            r"(tr|trunk|torso|thorax|chest|back)\d+|(tv?|spinethoracic)[1-5]",
            "upperChest",
            (0, 1350, -20),
            (90, 80, 100),
        ),
        (r"(head|hd)(\d+|side)", "head", (0, 1680, 10), (70, 50, 80)),
    ),
    CENTRE: (
        (r"(mid|c)?hips?|pelvis|spinebase", "hips", (0, 920, 0), (5, 20, 15)),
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
        (r"mwt|waist|ic|ict|csi|iliac(crest)?|ilcr", "hips>UpperLeg", (155, 1030, -10), (20, 30, 30)),
        (r"fhd|hdf|ah|headfront|fronthead", "head", (62, 1685, 75), (12, 20, 15)),
        (r"bhd|hdb|ph|headback|backhead", "head", (62, 1675, -65), (12, 20, 15)),
        (r"ba[ck]k?|scap(ula)?|sia|offset", "upperChest", (85, 1340, -120), (30, 50, 20)),
        (r"clav(icle)?|stern(um)?", "upperChest>neck", (35, 1425, 60), (25, 25, 15)),
        (r"sho|should(er)?(top)?|ac|acr(om|omion|omium)?|sa[je]|caj", "Shoulder>UpperArm", (175, 1462, -12), (12, 8, 8)),
        (r"[fa]sh|shoulderfront", "Shoulder>UpperArm", (160, 1425, 55), (20, 20, 12)),
        (r"[bp]sh|shoulderback", "Shoulder>UpperArm", (160, 1425, -85), (20, 20, 12)),
        (r"elb|elbow(lat|out)?|lel|hle|lelb(ow)?|latelb(ow)?|le[pe]|(arm|elbow)latepi", "UpperArm>LowerArm", (222, 1112, -15), (7, 8, 8)),
        (r"iel|mel|hme|melb(ow)?|elbm|elbow(med|in)|medelb(ow)?|me[pe]|elbin|(arm|elbow)medepi", "UpperArm>LowerArm", (135, 1108, -15), (7, 8, 8)),
        (r"wra|iwr|rsp|(fa|wrist)?radius|wrist(in|rad)|lwrist|rad(ialstyloid)?", "Wrist", (188, 860, 27), (10, 10, 12)),
        (r"wrb|owr|usp|uhe|(fa|wrist)?ulna|wrist(out|uln)|mwrist|uln(arstyloid)?", "Wrist", (188, 860, -47), (10, 10, 12)),
        (r"wri?|wrist", "Wrist", (205, 860, -10), (12, 12, 12)),
        (r"fin|finger|(topof)?hand|hm3", "Hand", (205, 775, 0), (8, 20, 12)),
        (r"hm2|ihand|handin", "Hand", (203, 775, 20), (8, 20, 10)),
        (r"hm5|ohand|handout", "Hand", (200, 782, -42), (8, 20, 10)),
        (r"ftc|gt(ro?)?|(gr|greater)?troc(h|hanter)?", "UpperLeg", (180, 905, -5), (15, 30, 25)),
        (r"kne|knee(lat|out)?|fle|lfc|lkn(ee)?|latknee|le|lek|lepi|(knee)?latepi|latcon", "UpperLeg>LowerLeg", (148, 502, 0), (7, 8, 7)),
        (r"kni|fme|mfc|mkne?e?|knem|kneem(ed)?|kneein|medknee|me|mek|mepi|(knee)?medepi|medcon", "UpperLeg>LowerLeg", (28, 500, 0), (7, 8, 7)),
        (r"fax|fib(ula)?(head)?|hf|fh", "LowerLeg", (145, 450, -15), (8, 15, 12)),
        (r"ttc?|tib(ial)?tub|tub", "LowerLeg", (92, 435, 52), (12, 20, 8)),
        (r"ank|ankle(lat|out)?|fal|lmal|lm|latankle|latmal", "LowerLeg>Foot", (133, 76, -8), (6, 7, 7)),
        (r"tam|mmal|mm|med|mank(le)?|ankm|ankle(med|in)|medankle|medmal", "LowerLeg>Foot", (45, 85, 8), (6, 7, 7)),
        (r"hee|hel|heel(back|foot|bottom)?|cal|calc|fcc|ca", "Foot", (88, 45, -68), (6, 12, 10)),
        (r"toe|toetip|fm2|mt2|2meta|sm|forefoot2", "Foot>Toes", (85, 48, 145), (10, 10, 25)),
        (r"mt5|fm5|5meta?|p?5mt|fifthmeta|forefoot(5|out)|meta?5|toe(out|lat)|vm|vmh", "Foot>Toes", (138, 32, 105), (10, 10, 20)),
        (r"mt1|fm1|1meta?|p?1mt|firstmeta|forefoot(1|in)|toe1|meta?1|toe(in|med)|fm|fmh", "Foot>Toes", (42, 38, 130), (10, 10, 18)),
    ),
    PATCH: (
        (r"head|temple|chee[ck]|auricularis", "head", (75, 1650, 20), (12, 35, 35)),
        (r"(upa|ua|uarm|upperarm|arm|humerus|biceps?|triceps?|delt)([a-d]|~)|wand3", "UpperArm", (205, 1240, -10), (35, 60, 40)),
        (r"(frm|fra|fa|farm|forearm|wre)~|wand4", "LowerArm", (195, 980, -10), (30, 60, 30)),
        (r"hand~|thu?mb|handtip|ballhand", "Hand", (195, 780, 0), (20, 35, 35)),
        (r"hip", "UpperLeg", (175, 860, 0), (15, 80, 25)),
        (r"(thi|th|thigh)([al][pd]|[a-d]|~)|lthi|wand1", "UpperLeg", (135, 680, 25), (50, 90, 55)),
        (r"(tib|tb|tibia|shn|shin|sk|shank|calf)([a-d]|~)|sh\d+|ti(a?[pd]|lat)|ati|lsha|wand2", "LowerLeg", (118, 300, 10), (40, 90, 40)),
        (r"(ft|foot|midfoot|forefoot|heel)~|mf[ls]|dp1", "Foot", (95, 55, 55), (35, 20, 65)),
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
    offset = mirrored(side, place) / 1000 - JOINTS[anchor]
    return Site(
        kind, side, re.compile(names.replace("~", _WHERE)), bone, anchor, offset, np.array(slack) / 1000
    )


SITES = (
    *(_site(kind, "", row) for kind, rows in _MIDDLE.items() for row in rows),
    *(_site(kind, side, row) for side in SIDES for kind, rows in _SIDED.items() for row in rows),
)
UNKNOWN = -1
_MIDDLE_COUNT = sum(not site.side for site in SITES)
# Each site's mirror image: the two sides' rows change places.
TWINS = np.r_[
    :_MIDDLE_COUNT, np.roll(np.arange(_MIDDLE_COUNT, len(SITES)), (len(SITES) - _MIDDLE_COUNT) // 2)
]


def places_of(sites: Sequence[int] | np.ndarray) -> Places:
    own = [SITES[site] for site in sites]
    return Places(*(np.array([getattr(site, part) for site in own]) for part in ("bone", "anchor", "offset")))


def slack_of(sites: Sequence[int] | np.ndarray) -> Floats:
    return np.array([SITES[site].slack for site in sites])

"""Score the corpus in ../shared after re-posing, reshaping and dressing it.

python -m benchmarks.variations [KIND...]
"""

import sys
import tempfile
import zlib
from pathlib import Path

import numpy as np

from benchmarks.accuracy import SHARED, score
from figures.variations import bodies, clothes, hair
from figures.variations.known import Known

SEED = 1
_LOWEST_HUMAN_HEAD = 0.75  # of the height; most outfits are not cut for toons

FOR_ALL = {
    "a-pose": (bodies.a_pose,),
    "low-arms": (bodies.low_arms,),
    "hanging-arms": (bodies.hanging_arms,),
    "stance": (bodies.other_stance,),
    "stretched": (bodies.stretched,),
    "slender": (bodies.slender,),
    "bulky": (bodies.bulky,),
    "decimated": (bodies.decimated,),
    "cubes": (bodies.cubes,),
    "whole-cubes": (bodies.whole_cubes,),
    "scanned": (bodies.scanned,),
    "long-hair": (hair.long_hair,),
    "wig": (hair.wig,),
}
FOR_HUMANS = {
    "hair-and-hat": (hair.long_hair, hair.tall_hat),
    "braids": (hair.braids,),
    "skirt": (clothes.skirt,),
    "closed-skirt": (clothes.closed_skirt,),
    "coat": (clothes.coat,),
    "jacket": (clothes.jacket,),
    "cape": (clothes.cape,),
    "wings": (clothes.wings,),
    "kimono": (clothes.hanging_sleeves,),
    "anime": (bodies.slender, bodies.stretched, hair.long_hair, clothes.skirt, clothes.wide_sleeves),
    "anime-a-pose": (bodies.slender, bodies.a_pose, hair.twin_tails, clothes.skirt),
    "anime-scanned": (bodies.slender, hair.twin_tails, clothes.skirt, bodies.scanned),
}
KINDS = FOR_ALL | FOR_HUMANS


def write_corpus(folder: Path, kinds: list[str]) -> None:
    """A folder for each kind, which the scorer takes for a tier."""
    for path in sorted(
        path for tier in ("clean", "wild") for path in (SHARED / "corpus" / tier).glob("*.npz")
    ):
        original = Known.load(path)
        human = original.joint("Head")[1] > _LOWEST_HUMAN_HEAD
        for kind in (kind for kind in kinds if human or kind in FOR_ALL):
            known, random = original, np.random.default_rng([SEED, zlib.crc32((kind + path.stem).encode())])
            for step in KINDS[kind]:
                known = step(known, random)
            known.save(folder / kind / path.name)


def main(kinds: list[str]) -> None:
    if not set(kinds) <= set(KINDS):
        sys.exit(f"error: the kinds are {', '.join(KINDS)}")
    with tempfile.TemporaryDirectory() as folder:
        write_corpus(Path(folder), kinds or list(KINDS))
        figures = score(["--corpus", folder])
    for kind in kinds or KINDS:
        print(
            "{:14} usable {usable} of {count}, silent {silent}, joint {joint}".format(kind, **figures[kind])
        )


if __name__ == "__main__":
    main(sys.argv[1:])

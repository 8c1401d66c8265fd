"""Record the manual's film of `autorig sketch`: python -m docs.record_sketch"""

import tempfile
from pathlib import Path

from PIL import Image

import autorig
from autorig.drawing.layout import sheet
from tests.support.sketch_page import HAND_UP, sketching

DOCS = Path(__file__).parent


def main() -> None:
    film = []
    with tempfile.TemporaryDirectory() as folder:
        autorig.save(
            autorig.fit(autorig.load(DOCS.parent / "meshes/adult.obj")), hero := Path(folder, "hero.glb")
        )
        with sketching(hero) as sketcher:

            def shoot(milliseconds: int = 180) -> None:
                sketcher.page.wait_for_timeout(3 * milliseconds)
                film.append((sketcher.screenshot(), milliseconds))

            shoot(900)
            for stroke in (HAND_UP[n] for n in (2, 1, 3, 0, 4)):
                sketcher.draw(stroke, shoot)
            shoot(1200)
            sketcher.press("Copy")
            sketcher.press("Add key")
            shoot(700)
            sketcher.drag("[data-point=leftHand]", (-42, -2), shoot)
            sketcher.drag("[data-point=nose]", (10, 0), shoot)
            shoot(900)
            sketcher.press("Paste")
            shoot(900)
            start = len(film)
            for frame in range(0, 20, 2):
                sketcher.page.fill("#frame", str(frame))
                sketcher.page.keyboard.press("Enter")
                shoot(70)
            film += 3 * film[start:]
    palette = sheet([image for image, _ in film[::6]]).quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *others = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image, _ in film)
    first.save(
        DOCS / "images/sketch.gif",
        save_all=True,
        append_images=others,
        duration=[ms for _, ms in film],
        loop=0,
    )


if __name__ == "__main__":
    main()

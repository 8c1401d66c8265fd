from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from autorig.batch import state
from autorig.batch.attempt import attempt
from autorig.batch.page import as_page
from autorig.batch.report import Report
from autorig.batch.run import survey
from autorig.batch.saving import save_reports
from autorig.batch.task import Result
from autorig.model.errors import AutorigError
from tests.support.batches import batch_of, fill
from tests.support.clients import chromium_path

_MARKUP = '<img src=x onerror="document.title=1">&amp;<!-- content --></script>#?.obj'
_DOUBT = {"code": "stretch", "part": "Hips", "message": f"it stretches near {_MARKUP}\x00"}


@pytest.fixture
def report(tmp_path):
    Image.effect_noise((420, 240), 20).save(tmp_path / "picture.jpg")
    fine = Result("", "a.glb", "a.rig.json", 52, seconds=0.42, picture="picture.jpg")
    results = [
        *(replace(fine, input=f"fine{number:03}.obj", skipped=number > 0) for number in range(196)),
        replace(fine, input=_MARKUP, output="#?.glb", warnings=(_DOUBT,), notes=(_MARKUP,)),
        replace(fine, input="worse.obj", warnings=(_DOUBT, _DOUBT)),
        Result("x-broken.obj", error=AutorigError("in/x-broken.obj", "it is cut short", "export it")),
        Result("y-unreached\udcff.obj"),
    ]
    return Report(Path("in"), tmp_path, None, False, 1.0, results)


@pytest.mark.parametrize(("strict", "failures"), [(False, "1"), (True, "3")])
def test_junit_counts_what_fails_the_run(report, tmp_path, strict, failures):
    save_reports(replace(report, strict=strict), tmp_path / "ci/junit.xml")
    suite = ElementTree.parse(tmp_path / "ci/junit.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped")] == ["200", failures, "1"]
    assert _MARKUP in [case.get("name") for case in suite]


def test_each_picture_is_read_only_when_its_card_is_written(report, tmp_path):
    pieces = as_page(report)
    next(piece for piece in pieces if "data:image/jpeg" in piece)
    (tmp_path / "picture.jpg").unlink()
    assert "".join(pieces).count("no picture") == 197


def test_a_report_that_cannot_be_written_is_a_clear_error(report, tmp_path):
    (tmp_path / "report.html").mkdir()
    with pytest.raises(AutorigError, match=r"report\.html: cannot be written"):
        save_reports(report, None)
    assert not list(tmp_path.glob(".*"))


def test_a_refused_mesh_is_pictured(tmp_path):
    batch = replace(batch_of(fill(tmp_path, "a.obj"), tmp_path / "out"), given={"ignore": ("*",)})
    state.prepare(tmp_path / "out", force=False)
    result = attempt(survey(batch, None).tasks[0])
    assert result.status == "failed"
    assert Image.open(tmp_path / "out" / result.picture).convert("L").getextrema()[0] < 220


@pytest.mark.clients
def test_an_artist_can_review_the_page_offline(report, tmp_path):
    from playwright.sync_api import sync_playwright

    address = save_reports(report, None).as_uri()
    (tmp_path / "picture.jpg").unlink()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path())
        page, trouble, requests = (
            browser.new_page(viewport={"width": 1920, "height": 1080}, offline=True),
            [],
            [],
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)

        def shown():
            return page.locator("article:visible h2").all_text_contents()

        assert shown()[:5] == ["x-broken.obj", "y-unreached\\udcff.obj", "worse.obj", _MARKUP, "fine000.obj"]
        assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [420] * 198
        assert page.evaluate("document.body.scrollHeight / innerHeight") < 10  # so 12 seconds a screen
        assert (
            page.get_by_role("link", name=_MARKUP).evaluate("a => a.href") == (tmp_path / "#?.glb").as_uri()
        )

        page.get_by_role("button", name="Need a look 2").click()
        page.locator("article:visible img").first.click()
        for key in ("ArrowRight", "f", "Escape"):
            page.keyboard.press(key)
        page.get_by_role("button", name="Flagged 1").click()
        assert shown() == [_MARKUP] == [page.locator("textarea").input_value()]

        page.get_by_role("button", name="All 200").click()
        page.get_by_role("searchbox").fill("CUT SHORT")
        assert shown() == ["x-broken.obj"]
        assert (page.title(), trouble) == ("in · autorig", [])
        assert [url for url in requests if not url.startswith("data:")] == [address]

"""report.html: one offline page with a card for each character, worst first. `page.html` is its frame."""

import base64
import html
import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from autorig.batch.report import Report
from autorig.batch.task import STATUSES, Result
from autorig.model.errors import one_line

_LABELS = {"failed": "failed", "unfinished": "not reached", "warned": "needs a look", "ok": "ok"}


def as_page(report: Report) -> Iterator[str]:
    """The page in pieces, so that only one picture is in memory at a time."""
    head, tail = Path(__file__).with_name("page.html").read_text("utf-8").split("<!-- content -->")
    shard = ", shard {} of {}".format(*report.shard) if report.shard else ""
    title = _text(f"{report.folder.absolute().name}{shard}")
    yield head.replace("<!-- title -->", title)
    for result in sorted(report.results, key=_badness):
        yield _card(result, report)
    yield tail


def _badness(result: Result) -> tuple[int, int, bool, str]:
    return STATUSES.index(result.status), -len(result.warnings), result.skipped, result.input.casefold()


def _card(result: Result, report: Report) -> str:
    name = _text(result.input)
    link = f'<a href="./{quote(os.fsencode(result.output))}">{name}</a>' if result.output else name
    facts = [f"{result.joints} joints"] * bool(result.joints) + [f"{result.seconds:.1f} s"]
    facts += ["unchanged"] * result.skipped
    problems = [doubt["message"] for doubt in result.warnings]
    if error := result.error:
        own = error.path == str(report.folder / result.input)
        problems.append(f"{error.cause}; {error.remedy}" if own else str(error))
    notes = f"<details><summary>notes</summary>{_list(result.notes)}</details>" if result.notes else ""
    return (
        f'<article data-status="{result.status}"{" data-fresh" * (not result.skipped)}>'
        f"{_picture(result, report.output)}"
        f'<label><input type="checkbox"> flag</label><h2>{link}</h2>'
        f'<div class="facts"><b>{_LABELS[result.status]}</b> · {" · ".join(facts)} {notes}</div>'
        f"{_list(tuple(problems))}</article>\n"
    )


def _picture(result: Result, output: Path) -> str:
    try:
        jpeg = (output / result.picture).read_bytes() if result.picture else None
    except OSError:
        jpeg = None
    if not jpeg:
        return '<div class="picture">no picture</div>'
    source = f"data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}"
    return f'<img class="picture" alt="{_text(result.input)}" src="{source}">'


def _list(lines: tuple[str, ...]) -> str:
    return f"<ul>{''.join(f'<li>{_text(line)}</li>' for line in lines)}</ul>" if lines else ""


def _text(text: str) -> str:
    return html.escape(one_line(text))

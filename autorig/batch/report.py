"""What happened to each character: as JSON for scripts, as JUnit XML for CI, and as a page for people."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from autorig import __version__
from autorig.batch.task import STATUSES, Result
from autorig.model.errors import one_line

FORMAT = 1


@dataclass(frozen=True)
class Report:
    folder: Path
    output: Path
    shard: tuple[int, int] | None
    strict: bool
    seconds: float
    results: list[Result]  # by name

    @property
    def counts(self) -> dict[str, int]:
        """The statuses add up to the total. A skipped character is also `ok` or `warned`."""
        counts = Counter(result.status for result in self.results)
        skipped = sum(result.skipped for result in self.results)
        return {"total": len(self.results), **{s: counts[s] for s in STATUSES[::-1]}, "skipped": skipped}

    @property
    def passed(self) -> bool:
        return all(r.status == "ok" or (r.status == "warned" and not self.strict) for r in self.results)


def as_json(report: Report) -> Iterator[str]:
    content = {
        "format": FORMAT,
        "version": __version__,
        "input": str(report.folder),
        "output": str(report.output),
        "shard": report.shard and "{}/{}".format(*report.shard),
        "seconds": round(report.seconds, 3),
        "counts": report.counts,
        "characters": [_entry(result) for result in report.results],
    }
    yield from json.JSONEncoder(indent=2).iterencode(content)
    yield "\n"


def _entry(result: Result) -> dict[str, Any]:
    return {
        "input": result.input,
        "status": result.status,
        "skipped": result.skipped,
        "output": result.output,
        "rig": result.rig,
        "joints": result.joints,
        "seconds": round(result.seconds, 3),
        "warnings": result.warnings,
        "notes": result.notes,
        "error": result.error and str(result.error),
    }


def as_junit(report: Report) -> Iterator[str]:
    """An unchanged character passes or fails as it did. JUnit's "skipped" is for one that was not reached."""
    from xml.etree import ElementTree as xml

    suites = xml.Element("testsuites")
    suite = xml.SubElement(suites, "testsuite", name="autorig", time=f"{report.seconds:.3f}")
    for result in report.results:
        seconds = f"{0 if result.skipped else result.seconds:.3f}"
        case = xml.SubElement(
            suite, "testcase", classname="autorig", name=one_line(result.input), time=seconds
        )
        doubts = [one_line(f"warning: {doubt['message']}") for doubt in result.warnings]
        if result.error:
            xml.SubElement(case, "failure", type="error", message=str(result.error)).text = str(result.error)
        elif result.status == "unfinished":
            xml.SubElement(case, "skipped", message="the batch was stopped")
        elif doubts and report.strict:
            xml.SubElement(case, "failure", type="warning", message=doubts[0]).text = "\n".join(doubts)
        if lines := [*doubts, *(one_line(f"note: {note}") for note in result.notes)]:
            xml.SubElement(case, "system-err").text = "\n".join(lines)
    for name, path in (("tests", "testcase"), ("failures", "*/failure"), ("skipped", "*/skipped")):
        suite.set(name, str(len(suite.findall(path))))
    suite.set("errors", "0")
    xml.indent(suites)
    yield f'<?xml version="1.0" encoding="utf-8"?>\n{xml.tostring(suites, encoding="unicode")}\n'

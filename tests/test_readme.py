"""The manual's own examples and links."""

import re
import shlex
import shutil
from pathlib import Path

from click.testing import CliRunner

from autorig.cli import main

ROOT = Path(__file__).parents[1]
PAGES = ("view", "sketch")  # these serve until they are stopped; their own tests drive them


def test_every_command_in_the_readme_runs_as_written_and_changes_no_sample(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "meshes", tmp_path / "meshes")
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^autorig (.*)", (ROOT / "README.md").read_text(), re.MULTILINE)
    for name, *arguments in (shlex.split(line, comments=True) for line in lines):
        if name in PAGES:
            main.get_command(None, name).make_context(name, list(arguments))
            assert Path(arguments[0]).is_file()
            continue
        result = CliRunner().invoke(main, [name, *arguments])
        assert result.exit_code == 0, result.output
        assert "warning:" not in result.stderr
        assert Path(arguments[arguments.index("-o") + 1]).exists()
    assert len(lines) > 10
    samples = [{p.name: p.read_bytes() for p in (top / "meshes").iterdir()} for top in (ROOT, tmp_path)]
    assert samples[0] == samples[1]


def test_every_link_in_the_manual_leads_to_a_file_and_a_heading():
    for page in (ROOT / "README.md", ROOT / "meshes/README.md", *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
                    page.name
                )

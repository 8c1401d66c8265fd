"""The GitHub Actions workflow in docs/batch.md: its command, run again on what its cache would hold."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.batches import ROOT, entries, environment, fill

yaml = pytest.importorskip("yaml")


def test_the_second_run_of_the_workflow_rigs_nothing(tmp_path):
    text = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/batch.md").read_text("utf-8"), re.DOTALL)[1]
    job = yaml.safe_load(text)["jobs"]["rig"]
    steps = {step.get("name") or step["uses"].partition("@")[0]: step for step in job["steps"]}
    restored, saved = (steps[f"actions/cache/{way}"]["with"]["path"].split() for way in ("restore", "save"))
    assert restored == saved and Path(job["env"]["NUMBA_CACHE_DIR"]).name in saved

    for run, earlier in (("first", None), ("second", tmp_path / "first")):
        fill(tmp_path / run / "characters", "a.obj")
        (tmp_path / run / ".venv").symlink_to(sys.prefix)
        for folder in (name for name in saved if earlier and (earlier / name).exists()):
            shutil.copytree(earlier / folder, tmp_path / run / folder)
        env = environment() | {"SHARD": "1/1"}
        subprocess.run(steps["Rig"]["run"], shell=True, cwd=tmp_path / run, env=env, check=True)
        assert entries(tmp_path / run / "rigged")["a.obj"]["skipped"] is bool(earlier)
        assert (tmp_path / run / steps["actions/upload-artifact"]["with"]["path"] / "a.glb").is_file()

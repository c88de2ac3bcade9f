"""What users stored with a release opens, and goes on, in this one."""

import shutil
from xml.etree import ElementTree

import pytest

from dolfinx_lattice.cli.app import main
from support import DATA, assert_matches, commands, read_columns

STORED = DATA / "stored"


@pytest.mark.parametrize("ranks", [1, 3])
def test_folders_stopped_on_two_ranks_resume_on_others(ranks, tmp_path):
    copy, models = shutil.copytree(STORED / "stopped", tmp_path / "copy"), ("run", "dns")
    lines = [[model, copy / "case.toml", "--out", copy / model, "--resume"] for model in models]
    for model, done in zip(models, commands(*lines, ranks=ranks), strict=True):
        assert "Resuming after step 5" in done.stdout
        assert_continued(copy / model, STORED / "stopped" / model)


def assert_continued(out, stored):
    assert_matches(out / "history.csv", stored.with_suffix(".csv"), 1e-7)
    for table in stored.glob("*.csv"):
        before, after = (path.read_text().splitlines() for path in (table, out / table.name))
        assert len(after) > len(before)
        for old, new in zip(before, after, strict=False):
            assert new.split(",")[: old.count(",") + 1] == old.split(",")
    listed = ElementTree.parse(out / "fields.pvd").findall(".//DataSet")
    assert [entry.get("timestep") for entry in listed] == ["0", "4", "8"]
    kept = "fields/step-00004.vtu"
    assert (out / kept).read_bytes() == (stored / kept).read_bytes()


def test_stored_steps_gain_their_work(tmp_path):
    copy = shutil.copytree(STORED / "stopped", tmp_path / "copy")
    for out in ("run", "unbroken"):
        assert main(["run", copy / "case.toml", "--out", copy / out, "--resume"]) == 0
    assert_matches(copy / "run" / "history.csv", copy / "unbroken" / "history.csv", 1e-7)


def test_checkpoint_of_format_1_still_resumes(tmp_path):
    stored = STORED / "format-1"
    shutil.copy(stored / "checkpoint.bin", tmp_path)
    assert main(["run", stored / "case.toml", "--out", tmp_path, "--resume"]) == 0
    assert main(["run", stored / "case.toml", "--out", tmp_path / "unbroken"]) == 0
    assert not (tmp_path / "fields" / "step-00004.vtu").exists()
    found, expected = (read_columns(p / "history.csv") for p in (tmp_path, tmp_path / "unbroken"))
    assert found["right_fy"] == pytest.approx(
        expected["right_fy"], abs=1e-8 * expected["right_fy"].max()
    )

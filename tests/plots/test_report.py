"""What the report says, and the folders that it is made from."""

import base64
import html
import json
import re
import shutil

import numpy as np
import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.case.schema import load_case
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.plots.report import contents
from dolfinx_lattice.plots.report.page import _inputs
from dolfinx_lattice.results.reading.stored_run import StoredRun
from parts import ALLOY, beam, clamp, edited_case, rollers
from support import CASES, DATA, command, read_columns

pytestmark = pytest.mark.draws
PICTURES = {"deformed.png", "force-displacement.png", "report.html"}


def text_of(out):
    page = (out / "report.html").read_text().partition("<body>")[2].partition("<script")[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def data_of(out):
    return json.loads(
        re.search('application/json">(.*?)</script>', (out / "report.html").read_text())[1]
    )


def unpacked(own):
    levels = np.frombuffer(base64.b64decode(own["levels"]), "<u2")
    return own["low"] + levels * (own["high"] - own["low"]) / 65535


def pictures_in(out):
    return {path.name for path in out.rglob("*") if path.suffix in (".png", ".html")}


def bar(load):
    """Of pinned octets, whose modulus is a ninth and whose strength a third of their metal's."""
    lattice = dl.Lattice("octet", dl.VoceLaw(70000, 190, density=2.0), relative_density=0.09)
    return dl.LatticeProblem(dl.box((10, 2, 3), (2, 1, 1)), lattice, [*rollers(3), load])


def test_verdict_of_a_bar_is_its_closed_form(tmp_path):
    dl.run(bar(dl.Displacement("right", x=0.25)), dl.LoadPath([0, 1], 5), tmp_path)
    text = text_of(tmp_path)
    assert "All 5 steps converged" in text
    assert f"Stiffness {70000 * 0.01 * 6 / 10:g} " in text
    assert f"First yield 21 to {190 * 0.03 * 6:g} right, x: force, in step 2" in text
    assert "Peak force 34.2 " in text and f"Mass {2 * 0.09 * 60:g} " in text
    assert f"Energy {0.05 * (21 + 3.5 * 34.2):.4g} " in text


def test_failed_run_leads_with_its_cause_and_shows_the_last_load(tmp_path):
    with pytest.raises(dl.CollapseError):
        dl.run(bar(dl.Force("right", x=50)), dl.LoadPath([0, 1], 5), tmp_path)
    text = text_of(tmp_path)
    assert "Verdict The part collapsed. 3 " in text
    assert float(re.search(r"Peak force (\S+)", text)[1]) == pytest.approx(34.2, rel=0.01)
    assert data_of(tmp_path)["parts"][0]["frames"][-1]["title"].startswith("The last load carried")
    assert pictures_in(tmp_path) == PICTURES


def test_report_of_a_run_that_is_still_going(tmp_path):
    seen = []

    def look(step):
        if step.number == 2:
            dl.report(tmp_path)
            seen.append(text_of(tmp_path))

    dl.run(beam(), dl.LoadPath([0, 1], 3), tmp_path, on_step=look)
    assert "Still running. 2 " in seen[0] and "All 3 steps converged" in text_of(tmp_path)
    (tmp_path / "summary.json").unlink()
    with (tmp_path / "history.csv").open("a") as history:
        history.write("4,1.3,2,-1")  # As a kill leaves it.
    dl.report(tmp_path)
    assert "Unfinished. 3 " in text_of(tmp_path)


@pytest.mark.parametrize("model", ["run", "dns"])
def test_released_folder_gets_its_pictures_and_keeps_its_results(model, tmp_path):
    stored = DATA / "stored/stopped" / model
    out = shutil.copytree(stored, tmp_path / model)
    assert main(["report", out]) == 0
    assert pictures_in(out) >= PICTURES and "Stopped by SIGTERM. 5 of 8 steps" in text_of(out)
    for path in stored.rglob("*.*"):
        if path.suffix != ".png":
            assert (out / path.relative_to(stored)).read_bytes() == path.read_bytes()
    (line,) = (own for own in data_of(out)["charts"][0]["lines"] if own["label"] == "right, y")
    assert line["y"] == pytest.approx(read_columns(out / "history.csv")["right_fy"], rel=1e-6)
    assert line["x"] == pytest.approx([0, 0.05, 0.1, 0.15, 0.2, 0.1])


def test_steps_from_other_numbers_of_ranks_fit_one_surface(tmp_path):
    copy = shutil.copytree(DATA / "stored/stopped", tmp_path / "copy")
    for out in ("run", "unbroken"):
        assert main(["run", copy / "case.toml", "--out", copy / out, "--resume"]) == 0
    found, expected = (data_of(copy / out)["parts"][0] for out in ("run", "unbroken"))
    assert found["points"] == expected["points"] and len(found["frames"]) == 3
    for own, other in zip(found["frames"], expected["frames"], strict=True):
        for pick in (lambda f: f["motion"], lambda f: f["fields"]["von_mises"]):
            assert unpacked(pick(own)) == pytest.approx(
                unpacked(pick(other)), abs=1e-4 * pick(other)["high"]
            )


def test_two_ranks_give_the_report_of_one(tmp_path):
    case = edited_case(
        tmp_path, "beam-x-braced-30", ("steps = 20", "steps = 3"), ("x = 0.0\ny = 0.6", "y = 1.6")
    )
    assert main(["run", case, "--out", tmp_path / "1"]) == 0
    command("run", case, "--out", tmp_path / "2", ranks=2)
    one, two = (re.search("Stiffness.*Metal volume", text_of(tmp_path / n))[0] for n in "12")
    assert one == two
    one, two = (data_of(tmp_path / n) for n in "12")
    assert one["cells"][0][0]["yieldedCount"] == two["cells"][0][0]["yieldedCount"] > 0
    for own, other in zip(one["parts"][0]["marks"], two["parts"][0]["marks"], strict=True):
        assert own["label"] == other["label"] and np.allclose(
            own["places"][0][0], other["places"][0][0]
        )


def test_large_part_is_thinned_to_its_budget_and_keeps_its_peak(tmp_path, monkeypatch):
    problem = beam(elements=(200, 40))
    dl.run(problem, dl.LoadPath([0, 0.2], 12), tmp_path, estimates=False, pictures=False)
    dl.report(tmp_path)
    whole = data_of(tmp_path)["parts"][0]
    monkeypatch.setattr(contents, "_BYTES", 150_000)
    dl.report(tmp_path)
    thin = data_of(tmp_path)["parts"][0]
    assert thin["isThinned"] and not whole["isThinned"]
    assert len(json.dumps(thin)) < 150_000 * 4 / 3 + 5000 < len(json.dumps(whole)) / 10
    peaks = [own["frames"][-1]["fields"]["von_mises"]["high"] for own in (thin, whole)]
    assert peaks[0] == peaks[1] and thin["frames"][-1]["step"] == 12
    points = np.frombuffer(base64.b64decode(thin["points"]), "<f4").reshape(-1, 3)
    corners = points[np.frombuffer(base64.b64decode(thin["triangles"]), "<u4").reshape(-1, 3)]
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    assert np.abs(areas).sum() == pytest.approx(240 * 48, rel=1e-4)


def test_budget_and_library_fit_in_15_megabytes(tmp_path):
    dl.run(beam(elements=(2, 1)), dl.LoadPath([0, 0.1], 1), tmp_path)
    assert (tmp_path / "report.html").stat().st_size + contents._BYTES * 4 / 3 < 14e6


@pytest.mark.parametrize("name", sorted(PICTURES))
def test_picture_that_fails_loses_nothing(name, tmp_path, capsys):
    def block(step):
        (tmp_path / name / "in the way").mkdir(parents=True, exist_ok=True)

    result = dl.run(beam(), dl.LoadPath([0, 1], 2), tmp_path, on_step=block)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["finished"] and summary["warnings"] == result.warnings
    assert [line.split()[0] for line in result.warnings if "could not" in line] == [name]
    assert all((tmp_path / other).is_file() for other in PICTURES - {name})
    assert main(["report", tmp_path]) != 0 and f"{name} could not" in capsys.readouterr().err
    shutil.rmtree(tmp_path / name)
    assert main(["report", tmp_path]) == 0 and "could not" not in text_of(tmp_path)


def test_damaged_fields_leave_the_verdict_and_the_curves(tmp_path, capsys):
    dl.run(beam(), dl.LoadPath([0, 1], 2), tmp_path, pictures=False)
    last = tmp_path / "fields/step-00002.vtu"
    last.write_bytes(last.read_bytes()[:5000])
    assert main(["report", tmp_path]) != 0 and last.name in capsys.readouterr().err
    assert "The part cannot be shown" in text_of(tmp_path) and data_of(tmp_path)["charts"]


@pytest.mark.parametrize("model", ["run", "dns", "compare"])
def test_pictures_can_be_left_out(model, tmp_path):
    shorter, out = ("steps = 20", "steps = 1"), tmp_path / "out"
    case = edited_case(tmp_path, "beam-x-braced-30", shorter)
    assert main([model, case, "--out", out, "--no-pictures"]) == 0
    assert not pictures_in(out)
    assert main(["report", out]) == 0 and pictures_in(out) == PICTURES
    case = edited_case(tmp_path, "beam-x-braced-30", shorter, add="[output]\npictures = false\n")
    assert main([model, case, "--out", out, "--overwrite"]) == 0
    assert not pictures_in(out)


def test_part_that_nothing_moves_has_a_report(tmp_path):
    lattice = dl.Lattice("x-braced", ALLOY, area=0.1)
    problem = dl.LatticeProblem(
        dl.rectangle((4, 2), (2, 1)), lattice, [clamp("left", 2), dl.Force("right", x=1.0)]
    )
    result = dl.run(problem, dl.LoadPath([0, 0], 1), tmp_path)
    assert pictures_in(tmp_path) == PICTURES and "Energy 0 " in text_of(tmp_path), result.warnings


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "it is no folder"),
        (["."], "has no run.json"),
        ([".", "--out", "a.csv"], "end in .html"),
    ],
)
def test_what_is_no_result_is_refused(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["report", *arguments]) == 2
    assert words in capsys.readouterr().err and not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", ["block-octet", "every-load-2d", "every-load-3d", "plated", "beam-rotated"]
)
def test_case_in_the_report_is_the_case_that_ran(name, tmp_path):
    case = load_case(CASES / f"{name}.toml").model_dump(mode="json", exclude_none=True)
    page = _inputs(
        StoredRun(tmp_path, {"case": case, "ranks": 1, "problem": {"materials": {}}}, {}, {})
    )
    (tmp_path / "again.toml").write_text(
        html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1])
    )
    assert load_case(tmp_path / "again.toml").model_dump(mode="json", exclude_none=True) == case

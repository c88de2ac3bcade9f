"""The report in a real browser, with the network off."""

import io
import shutil
import tomllib
from contextlib import contextmanager

import meshio
import numpy as np
import pytest
from PIL import Image

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from parts import ALLOY, clamp, edited_case
from support import CASES, DATA, read_columns

playwright = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
pytestmark = [
    pytest.mark.draws,
    pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the path"),
]

LAPTOP, PHONE = 1280, 390
SURFACE = "document.querySelector('.part').data.find(trace => trace.type === 'mesh3d')"


@pytest.fixture(scope="module")
def opened():
    @contextmanager
    def open_page(path, width=LAPTOP):
        """Any error, dialog or request fails the test, and so does a page wider than its window."""
        faults = []
        with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
            page = context.new_page()
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.on("pageerror", faults.append)
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda own: own.url.startswith("http") and faults.append(own.url))
            page.goto(path.as_uri())
            yield page
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert not faults

    with playwright.sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield open_page
        browser.close()


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), dtype=int)


def reddish(image):
    return (image[..., 0] - image[..., 2] > 60).mean()


def test_slider_and_field_show_what_the_files_hold(opened, tmp_path):
    case = edited_case(tmp_path, "beam-x-braced-240", ("steps = 20", "steps = 8"))
    assert main(["run", case, "--out", tmp_path / "out"]) == 0
    history = read_columns(tmp_path / "out/history.csv")
    with opened(tmp_path / "out/report.html") as page:
        part, slider = page.locator(".part"), page.locator("#step")
        yielded = reddish(pixels(part))
        slider.press("Home")
        assert "Step 0," in page.inner_text("#part-0") and reddish(pixels(part)) < yielded - 0.03
        for step, field in ((5, "plastic_strain"), (2, "von_mises")):
            slider.fill(str(step))
            page.select_option("#field", field)
            stored = meshio.read(tmp_path / f"out/fields/step-{step:05}.vtu")
            expected = stored.cell_data[field][0].repeat(2)
            shown = page.evaluate(f"[...{SURFACE}.intensity]")
            assert shown == pytest.approx(expected, abs=2e-5 * expected.max()) and expected.any()
        page.fill("#scale", "10")
        assert np.ptp(page.evaluate(f"[...{SURFACE}.y]")) == pytest.approx(48 + 12, rel=0.02)

        point = page.locator(".chart .point").nth(3)
        point.scroll_into_view_if_needed()
        point.hover(force=True)
        assert f"{history['right_fy'][3]:.6g}" in page.locator(".hovertext").text_content()

        again = tmp_path / "again.toml"
        again.write_text(page.text_content("pre"))
    assert tomllib.loads(again.read_text())["mesh"]["degree"] == 1
    assert main(["run", again, "--out", tmp_path / "again", "--no-pictures"]) == 0
    assert np.array_equal(read_columns(tmp_path / "again/history.csv")["work"], history["work"])


def test_compare_has_both_models_and_they_turn(opened, tmp_path):
    assert main(["compare", CASES / "plated.toml", "--out", tmp_path]) == 0
    with opened(tmp_path / "report.html") as page:
        left, right = page.locator(".part").all()
        assert left.bounding_box()["y"] == right.bounding_box()["y"]
        page.locator("#step").fill("4")
        assert all("Step 4," in page.inner_text(f"#part-{number}") for number in (0, 1))
        before, box = pixels(right), right.bounding_box()
        page.mouse.move(box["x"] + 100, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 300, box["y"] + 150, steps=3)
        page.mouse.up()
        assert reddish(before) > 0.03 and (pixels(right) != before).any(axis=2).mean() > 0.05
        assert "8 of its 8 struts have yielded" in page.inner_text("#cells-0")
        for field in page.locator("#field option").all():
            page.select_option("#field", field.get_attribute("value"))


def test_released_folders_overlay_on_a_phone(opened, tmp_path):
    folders = [DATA / "stored/stopped" / model for model in ("run", "dns")]
    with opened(dl.report(*folders, out=tmp_path / "both.html"), PHONE) as page:
        page.locator("#step").fill("1")
        names = page.evaluate("document.querySelector('.chart').data.map(line => line.name)")
        assert {"run: right, y", "dns: right, y"} <= set(names)
        assert page.inner_text("body").count("Stopped") == 2


def test_names_stay_text(opened, tmp_path):
    name = "</script><img src=x onerror=alert(1)><b>%{x}&amp;$\\frac$'\"<!--"
    part = dl.rectangle((4, 2), (4, 2))
    part.add_boundary(name, x=4)
    conditions = [clamp("left", 2), dl.Displacement(name, x=0.1)]
    lattice = dl.Lattice("x-braced", ALLOY, area=0.1)
    problem = dl.LatticeProblem(part, lattice, conditions, probes={f"at {name}": (2, 1)})
    out = tmp_path / "<i>out&lt;"
    result = dl.run(problem, dl.LoadPath([0, 1], 2), out, case={"remark": name})
    assert not any("could not be made" in line for line in result.warnings)
    with opened(out / "report.html") as page:
        assert page.title() == page.inner_text("h1") == out.name
        assert page.locator("img, i").count() == 0
        for place in (".figures", ".key", ".legendtext"):
            assert name in page.locator(place).first.text_content()

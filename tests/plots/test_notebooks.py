"""Objects that show themselves."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from parts import ALLOY, beam
from support import ROOT


def test_demo_notebook_runs_and_shows_each_object(tmp_path):
    nbclient, nbformat = map(pytest.importorskip, ("nbclient", "nbformat"))
    notebook = nbformat.read(ROOT / "demos/tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=240)
    outputs = [own for cell in notebook.cells for own in cell.get("outputs", [])]
    shown = [own["data"] for own in outputs if own["output_type"] == "execute_result"]
    lattice, part, result, figure = shown[:4]
    assert "fused joints" in lattice["text/html"] and "24 elements" in part["text/html"]
    assert "Peak force" in result["text/html"] and result["text/html"].count("<img") == 2
    assert figure["image/png"] and not [own for own in outputs if own.get("name") == "stderr"]


def test_result_plots_its_own_history_and_no_other_runs_part(tmp_path):
    result = dl.run(beam(), dl.LoadPath([0, 1], 2), tmp_path, pictures=False)
    (line,) = result.plot().axes[0].lines
    assert np.array_equal(line.get_xydata().T, [[0, 2.4, 4.8], result.history["right_fy"]])
    assert "plastic strain" in [text.get_text() for text in result.plot("part").texts]
    with pytest.raises(dl.InputError, match='"curves" or "part"'):
        result.plot("cell")
    dl.run(beam(), dl.LoadPath([0, 0.1], 2), tmp_path, overwrite=True, pictures=False)
    with pytest.raises(dl.InputError, match="another result"):
        result.plot("part")
    assert result._repr_html_().count("<img") == 1


def test_graded_lattice_and_part_show_themselves_with_names_as_text():
    lattice = dl.Lattice("triangle", ALLOY, area=lambda x: 0.1 + x[0], angle=30)
    assert "a graded area" in lattice._repr_html_()
    part = dl.rectangle((2, 1), (2, 1))
    part.add_boundary("<b>$\\tip$", x=2)
    assert "<b>" not in part._repr_html_() and "<img" in part._repr_html_()
    assert any(
        "<b>$\\tip$" in own.get_text()
        for own in part.plot().findobj(lambda x: hasattr(x, "get_text"))
    )

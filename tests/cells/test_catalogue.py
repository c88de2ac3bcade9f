"""The `.lat` format: on a file of our own, and on the published catalogues if they are there."""

import json
import re

import numpy as np
import pytest

from dolfinx_lattice import InputError, Lattice, VoceLaw, load_cell
from dolfinx_lattice.cli.app import main
from micro.samples import drawn
from support import CATALOGUES, DATA

OWN = DATA / "cells" / "two-cells.lat"


def published(name):
    path = CATALOGUES / name
    if not path.exists():
        pytest.skip(f"needs {name} in LATTICE_CATALOGUES")
    return path, path.read_text().split("Name: ")[1:]


def section(entry, heading):
    lines = re.search(rf"{heading}.*\n((?:-?\d.*\n?)+)", entry)[1].replace(",", " ")
    return np.loadtxt(lines.splitlines(), ndmin=2)


def test_a_rhombohedral_cell_with_cut_struts_is_the_octet():
    cell = load_cell(OWN, "Close_Packed")
    lattice = Lattice(cell, VoceLaw(1, 1), area=1)
    assert cell.lengths == pytest.approx(np.ones(6))
    assert cell.volume == pytest.approx(0.5**0.5)
    mandel = np.sqrt([1, 1, 1, 2, 2, 2])
    moduli = np.linalg.eigvalsh(lattice.stiffness() * np.outer(mandel, mandel))
    assert moduli / lattice.relative_density() == pytest.approx(np.array([1, 1, 2, 2, 2, 4]) / 12)


def test_a_case_chooses_by_name(tmp_path, capsys):
    text = (DATA / "cases/point-octet.toml").read_text()
    case = tmp_path / "case.toml"
    case.write_text(text.replace('"octet"', f"'{OWN}'\ncell_name = 'brick_1'"))
    assert main(["cell", case, "--json"]) == 0
    assert np.diag(json.loads(capsys.readouterr().out)["stiffness"])[:3] == pytest.approx(
        700 / np.array([6, 3, 2])
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (None, "", "", "holds 2 cells.*close_packed_1, brick_1"),
        ("bricks", "", "", "did you mean 'brick'"),
        ("brick", "1, 2, 3, 90, 90, 90", "1, 2, 3, 120, 120, 120", "enclose no volume"),
        ("brick", "0 0 1\n", "0 0\n", r"brick_1.*line \d+.*takes 3 numbers"),
        ("brick", "Bar conn", "Conn", "needs one section 'Bar connectivities'"),
    ],
)
def test_refusals(tmp_path, name, old, new, message):
    (tmp_path / "own.lat").write_text(OWN.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_cell(tmp_path / "own.lat", name)


@pytest.mark.parametrize("file", ["sample_cat.lat", "overfit_dset_40_val.lat"])
def test_every_published_cell_is_analysed_truly(file, capsys):
    path, entries = published(file)
    for entry in entries:
        assert main(["cell", path, "--name", entry.split()[0], "--json"]) == 0
        report = json.loads(capsys.readouterr().out)
        if "Fundamental edge" in entry:
            assert report["struts"] == len(section(entry, "Fundamental edge"))
        # A mechanism is a strain under which some motion of the joints keeps all lengths.
        cell = load_cell(path, entry.split()[0])
        x, y, z = cell.spans.T
        stretch = np.column_stack([x * x, y * y, z * z, y * z, x * z, x * y])
        ends = np.eye(len(cell.nodes))[cell.struts]
        motion = np.einsum("sn,sd->snd", ends[:, 1] - ends[:, 0], cell.spans).reshape(len(x), -1)
        left = stretch - motion @ np.linalg.lstsq(motion, stretch, rcond=1e-9)[0]
        assert len(report["mechanisms"]) == 6 - np.linalg.matrix_rank(left, tol=1e-7), cell.name
        for strain in report["mechanisms"]:
            assert np.abs(left @ strain).max() < 1e-7, cell.name


def test_the_published_stiffness_of_a_rigid_cell():
    path, entries = published("overfit_dset_40_val.lat")
    entry = next(entry for entry in entries if entry.startswith("tet_Z05.0_E3365"))
    density = float(re.search(r"relative density (.*):", entry)[1])
    compliance = np.zeros((6, 6))
    compliance[np.triu_indices(6)] = section(entry, "at relative density")[0]
    expected = np.linalg.inv(compliance + np.triu(compliance, 1).T)
    lattice = Lattice(load_cell(path, "tet_Z05.0_E3365"), VoceLaw(1, 1), area=1)
    found = lattice.stiffness() * density / lattice.relative_density()
    assert np.linalg.norm(found - expected) < 0.01 * np.linalg.norm(expected)


@pytest.mark.parametrize("file", ["sample_cat.lat", "overfit_dset_40_val.lat"])
def test_rigid_joints_give_every_published_stiffness(file):
    path, entries = published(file)
    entries = [entry for entry in entries if "at relative density" in entry]
    assert entries
    for entry in entries:
        density = min(re.findall(r"relative density (.*):", entry), key=float)
        compliance = np.zeros((6, 6))
        compliance[np.triu_indices(6)] = section(entry, f"at relative density {density}:")[0]
        weights = np.sqrt([1, 1, 1, 2, 2, 2]) if "Mandel" in entry else np.ones(6)
        expected = np.linalg.inv(compliance + np.triu(compliance, 1).T) / np.outer(weights, weights)
        cell = load_cell(path, entry.split()[0])
        area = Lattice(cell, VoceLaw(1, 1), relative_density=float(density)).areas_at([[0, 0, 0]])[
            0
        ]
        if "Fundamental edge" in entry:
            cell = as_published(cell, entry)
        found = Lattice(cell, VoceLaw(1, 1), area=area, joints="rigid").stiffness()
        for own, theirs in ((found, expected), map(np.linalg.inv, (found, expected))):
            assert np.linalg.norm(own - theirs) < 0.025 * np.linalg.norm(theirs), cell.name


def as_published(cell, entry):
    """In tet_Z06.2_E3302, rounding parted one strut from its joint, so that it carried nothing."""
    ends = section(entry, "Fundamental edge").astype(int)
    if len(np.unique(ends)) == len(cell.nodes):
        return cell
    fractions, shifts = section(entry, "Nodal positions"), section(entry, "Fundamental tess")
    points = (fractions[ends] + shifts.reshape(-1, 2, 3)) @ cell.vectors
    attached = (np.bincount(ends.ravel())[ends] > 1).all(axis=1)
    assert (~attached).sum() == 1
    return drawn(cell.vectors, *points[attached].swapaxes(0, 1))

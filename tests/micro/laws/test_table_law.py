"""Hardening from a measured curve."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from micro.samples import tangent_error
from parts import beam, column

E = 70000.0
ROWS = [[0, 190], [0.002, 230], [0.01, 230], [0.0125, 275.5], [0.1, 330]]


def random_table(random):
    steps = random.exponential(1, (random.integers(1, 30), 2)) * [0.002, 8]
    steps[random.random(len(steps)) < 0.2, 1] = 0
    return np.cumsum(np.vstack([[0, 150], steps]), axis=0)


def bar_stresses(law, strains, **section):
    """Of the struts along x in a square cell, one increment for each strain."""
    material = dl.Lattice("xp-braced", law, **section).material(np.zeros((1, 2)))
    found = []
    for strain in strains:
        material.update(np.array([[strain, strain, 0]]), stress := np.empty((1, 3)))
        material.commit()
        found.append(stress[0, 0])
    return np.array(found)


def by_bisection(table, kinematic, strains):
    plastic, accumulated, found = 0.0, 0.0, []
    for strain in strains:
        trial, low, high = E * (strain - plastic) - kinematic * plastic, 0.0, 1.0
        for _ in range(70):
            flow = (low + high) / 2
            is_over = abs(trial) - (E + kinematic) * flow > np.interp(accumulated + flow, *table.T)
            low, high = (flow, high) if is_over else (low, flow)
        plastic, accumulated = plastic + np.sign(trial) * low, accumulated + low
        found.append(E * (strain - plastic))
    return np.array(found)


@pytest.mark.parametrize("joints", ["pinned", "rigid"])
@pytest.mark.parametrize("seed", range(5))
def test_steps_of_any_size_return_exactly(seed, joints):
    """An equal stretch in all directions strains every strut alike, and bends none."""
    random = np.random.default_rng(seed)
    table, kinematic = random_table(random), 500.0 * (seed % 2)
    strains = np.r_[1e-4, np.cumsum(random.normal(0, 0.006, 12))]
    found = bar_stresses(dl.TableLaw(E, table, kinematic), strains, area=0.01, joints=joints)
    expected = by_bisection(table, kinematic, strains)
    assert found / found[0] == pytest.approx(expected / expected[0], rel=1e-9)


@pytest.mark.parametrize(("cell", "joints"), [("octet", "pinned"), ("bcc", "fused")])
def test_tangent(cell, joints):
    lattice = dl.Lattice(cell, dl.TableLaw(E, ROWS, 100.0), diameter=0.15, joints=joints)
    strain = np.random.default_rng(0).normal(0, 0.01, (4, 6))
    assert tangent_error(lattice.material(np.zeros((4, 3))), strain) < 1e-4


@pytest.mark.parametrize("saturation", [0.0, 90.0])
def test_a_fine_table_gives_the_forces_of_the_curve_that_it_samples(saturation):
    strains = np.r_[0, np.geomspace(1e-5, 1, 800)]
    table = np.c_[strains, 190 + saturation * (1 - np.exp(-13.5 * strains))]
    found, expected = (
        column(beam(dl.Lattice("x-braced", law, area=0.1), (10, 2)), "right_fy", (0, 3), 6)
        for law in (dl.TableLaw(E, table), dl.VoceLaw(E, 190, 0, saturation, 0.15 * saturation))
    )
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_noisy_measured_curve_needs_no_cut_step():
    strains, noise = np.linspace(0, 0.08, 200), np.random.default_rng(0).normal(0, 1, 200)
    stresses = np.maximum.accumulate(280 - 90 * np.exp(-40 * strains) + noise)
    lattice = dl.Lattice("xp-braced", dl.TableLaw(E, np.c_[strains, stresses]), area=0.05)
    pulled = [dl.Displacement("bottom", x=0, y=0), dl.Displacement("top", y=4)]
    problem = dl.LatticeProblem(dl.dogbone(element_size=12, degree=2), lattice, pulled, degree=2)
    assert not any(step.cuts for step in problem.steps(dl.LoadPath([0, 1], 10)))


def lines(separator=",", point=".", scale=1, turned=False):
    rows = [
        [f"{scale * strain:g}", f"{stress:g}"][:: -1 if turned else 1] for strain, stress in ROWS
    ]
    return "".join(separator.join(row).replace(".", point) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    "data",
    [
        lines().encode(),
        lines(";", ",").encode("utf-8-sig"),
        lines(" ").encode(),
        ("plastic strain,stress\n" + lines() + ",\n,\n").encode(),
        ("Plastische Dehnung [%];Spannung [N/mm²]\n" + lines(";", ",", 100)).encode("cp1252"),
        ("σ (MPa)\tε_p\n" + lines("\t", turned=True)).encode("utf-16"),
        ("sep=;\nTrue stress;Plastic strain\n" + lines(";", turned=True)).encode(),
        ("Strain,Stress\n(%),(MPa)\n" + lines(scale=100)).encode(),
        ("Specimen 3, as built\n\nplastic_strain,true_stress\n" + lines()).encode(),
        (
            "Total strain,Plastic strain,Stress\n" + "".join(f"9,{r}\n" for r in lines().split())
        ).encode(),
    ],
    ids=range(10),
)
def test_file_as_spreadsheets_save_it(data, tmp_path):
    (tmp_path / "a.csv").write_bytes(data)
    assert np.array(dl.TableLaw(E, tmp_path / "a.csv").hardening) == pytest.approx(np.array(ROWS))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0.002, 190], [0.1, 200]], "1: the first plastic strain must be 0.*subtract"),
        ([[0, 0], [0.002, 190]], "1: the first stress is the yield stress"),
        ([[190, 0], [200, 0.1]], "1: the plastic strain comes first"),
        ([[0, 190], [0.1, 250], [0.2, 240]], "3: the stress falls, from 250 to 240"),
        ([[0, 190], [0.1, 250], [0.1, 260]], "3: the plastic strain must rise"),
    ],
)
def test_faulty_table_is_refused_with_its_row(rows, message, tmp_path):
    with pytest.raises(dl.InputError, match=f"hardening row {message}"):
        dl.TableLaw(E, rows)
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",")
    with pytest.raises(dl.InputError, match=rf"a\.csv: line {message}"):
        dl.TableLaw(E, tmp_path / "a.csv")

"""Stress histories against OpenSees, and stiffness and strength against closed forms."""

import tomllib

import numpy as np
import pytest
from scipy.optimize import brentq

from dolfinx_lattice import Elastic, Lattice, VoceLaw
from dolfinx_lattice.micro.materials.struts import StrutMaterial
from micro.samples import ALUMINIUM, assert_close, follow, history, named_cell, respond
from support import CASES, REFERENCE, read_columns

E, YIELD = ALUMINIUM.young_modulus, ALUMINIUM.yield_stress


@pytest.mark.parametrize("name", ["xp-braced", "off-centre", "off-centre-3d", "irregular", "octet"])
def test_stress_along_a_strain_path(name):
    (table,) = tomllib.loads((CASES / f"point-{name}.toml").read_text())["lattice"]
    law = VoceLaw(**table["material"])
    lattice = Lattice(named_cell(name), law, area=table["area"], size=table["size"])
    columns = np.array(list(read_columns(REFERENCE / "point" / f"point-{name}.csv").values()))
    strains, expected = np.split(columns.T, 2, axis=1)
    found = history(lattice, strains[:, None])[0][:, 0]
    assert_close(list(found.T), list(expected.T), 1e-6)


@pytest.mark.parametrize(
    ("cell", "pulled", "expected"),
    [
        ("triangle", 0, 0.25),
        ("triangle", 1, 0.328398),
        ("x-braced", 0, np.sqrt(2) - 1),
        ("xp-braced", 0, 0.261204),
    ],
)
def test_poisson_ratio(cell, pulled, expected):
    compliance = np.linalg.inv(Lattice(cell, ALUMINIUM, area=0.1).stiffness())
    assert -compliance[0, 1] / compliance[pulled, pulled] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("cell", "young", "shear"),
    [("octet", 1 / 9, 1 / 12), ("equilateral", 1 / 3, 1 / 8), ("kagome", 1 / 3, 1 / 8)],
)
def test_elastic_constants(cell, young, shear):
    lattice = Lattice(cell, ALUMINIUM, area=0.01, size=2.5)
    compliance = np.linalg.inv(lattice.stiffness() / (lattice.relative_density() * E))
    found = 1 / compliance[0, 0], 1 / compliance[-1, -1], -compliance[0, 1] / compliance[0, 0]
    assert found == pytest.approx((young, shear, 1 / 3), rel=1e-12)


@pytest.mark.parametrize(("component", "strength"), [(0, 1 / 3), (5, 1 / 6)])
def test_first_yield_of_the_octet(component, strength):
    lattice = Lattice("octet", ALUMINIUM, area=0.01, size=2)
    density = 12 * np.sqrt(2) * 0.01 / 2**2
    assert lattice.relative_density() == pytest.approx(density)
    strain = np.linalg.inv(lattice.stiffness())[component] * strength * density * YIELD
    material = lattice.material(np.zeros((2, 3)))
    follow(material, [np.outer([1 - 1e-9, 1 + 1e-9], strain)])
    assert (material.fields()["yielded_share"] > 0).tolist() == [False, True]


@pytest.mark.parametrize(
    "parameters",
    [(16e3, 90, 13.5), (0, 0, 0), (5e3, 0, 7), (5e3, 90, 0), (0, 90, 500), (0, 9e3, 1e5)],
)
@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_voce_law_against_a_root_finder(parameters):
    H, Q, b = parameters
    sizes = np.geomspace(1e-3, 2, 60)
    material = StrutMaterial(VoceLaw(E, YIELD, *parameters), np.ones(60), 1.0)
    path = np.multiply.outer([1, -0.5, 0.1], sizes)
    stresses, tangents = follow(material, path[..., None])

    def excess(flow, relative, alpha):
        return abs(relative) - (E + H) * flow - YIELD + Q * np.expm1(-b * (alpha + flow))

    for point in range(60):
        plastic = alpha = 0.0
        for step, strain in enumerate(path[:, point]):
            relative, modulus = E * (strain - plastic) - H * plastic, E
            if excess(0, relative, alpha) > 0:
                flow = brentq(excess, 0, 10, (relative, alpha), xtol=1e-20)
                plastic, alpha = plastic + flow * np.sign(relative), alpha + flow
                hardening = H + Q * b * np.exp(-b * alpha)
                modulus = E * hardening / (E + hardening)
            stress = E * (strain - plastic)
            assert stresses[step, point, 0] == pytest.approx(stress, abs=1e-12 * (YIELD + Q + E))
            assert tangents[step, point, 0, 0] == pytest.approx(modulus, abs=1e-11 * E)


def test_solid_against_its_compliance():
    compliance = np.diag([1.3, 1.3, 1.3, 2.6, 2.6, 2.6]) / 200
    compliance[:3, :3] -= 0.3 / 200
    flat = np.ix_([0, 1, 5], [0, 1, 5])
    for plane, dim, expected in [
        ("stress", 3, np.linalg.inv(compliance)),
        ("stress", 2, np.linalg.inv(compliance[flat])),
        ("strain", 2, np.linalg.inv(compliance)[flat]),
    ]:
        material = Elastic(200, 0.3, plane).material(np.zeros((len(expected), dim)))
        stress, tangent = respond(material, np.eye(len(expected)))
        assert_close([stress, tangent[0]], [expected, expected], 1e-14)

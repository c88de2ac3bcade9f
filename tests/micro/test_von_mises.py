"""Solids that yield, at one point."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from micro.samples import tangent_error
from parts import ALLOY, PERFECT, column, distorted_part, rollers

TABLE = dl.TableLaw(70000, [[0, 190], [0.002, 230], [0.01, 230], [0.02, 280]], 300.0)
KINDS = [(3, "stress"), (2, "stress"), (2, "strain")]


def drive(material, strains):
    for strain in strains:
        material.update(strain, stress := np.empty_like(strain))
        material.commit()
        yield stress


@pytest.mark.parametrize("law", [ALLOY, TABLE], ids=["voce", "table"])
@pytest.mark.parametrize("element", ["triangle", "hexahedron"])
def test_cycled_bar_follows_its_law_as_a_strut_does(law, element):
    part = distorted_part(element, 2)
    held = [*rollers(part.mesh.geometry.dim), dl.Displacement("right", x=0.015)]
    found = column(dl.LatticeProblem(part, dl.VonMises(law), held), "right_fx", (0, 1, -1), 3)
    # An equal stretch in all directions strains every strut alike.
    struts = dl.Lattice("xp-braced", law, area=0.01).material(np.zeros((1, 2)))
    strains = np.array([1e-3, 5, 10, 15, 5, -5, -15])[:, None, None] * [[1e-3, 1e-3, 0]]
    first, *expected = (stress[0, 0] for stress in drive(struts, strains))
    assert found == pytest.approx(np.array(expected) / first * 0.07, rel=1e-6)


@pytest.mark.parametrize(("dim", "plane"), KINDS)
def test_shear_yields_at_the_strength_over_root_three(dim, plane):
    strain = 0.1 * np.eye(3 * (dim - 1))[-1:]
    (stress,) = drive(dl.VonMises(PERFECT, plane).material(np.zeros((1, dim))), [strain])
    assert stress == pytest.approx(10 * strain * 190 / 3**0.5, abs=1e-8)


@pytest.mark.parametrize("law", [ALLOY, TABLE, PERFECT], ids=["voce", "table", "perfect"])
@pytest.mark.parametrize(("dim", "plane"), KINDS)
def test_tangent_and_state_after_a_random_history(law, dim, plane):
    strains = np.random.default_rng(dim).normal(0, 0.004, (4, 20, 3 * (dim - 1))).cumsum(axis=0)
    material, copy = (dl.VonMises(law, plane).material(np.zeros((20, dim))) for _ in range(2))
    list(drive(material, strains[:3]))
    assert material.fields()["yielded_share"].mean() > 0.9
    assert tangent_error(material, strains[3]) < 1e-5
    copy.set_state(material.get_state())
    assert (next(drive(copy, strains[3:])) == next(drive(material, strains[3:]))).all()


def test_plane_stress_stays_on_its_ellipse():
    strains = np.random.default_rng(3).normal(0, 0.2, (3, 200, 3))
    for stress in drive(dl.VonMises(PERFECT).material(np.zeros((200, 2))), strains):
        xx, yy, xy = stress.T
        assert np.sqrt(xx**2 + yy**2 - xx * yy + 3 * xy**2) == pytest.approx(190, rel=1e-8)

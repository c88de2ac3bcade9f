"""The tensor fields, as VTK's own reader and filters see them."""

import numpy as np
import pytest

import dolfinx_lattice as dl
from parts import ALLOY, clamp, distorted_part, rollers

support = pytest.importorskip("vtkmodules.util.numpy_support")


def through_vtk(problem, out):
    """All arrays of the last step, with VTK's principal values and its von Mises stress."""
    from vtkmodules.vtkFiltersGeneral import vtkCellDerivatives
    from vtkmodules.vtkFiltersTensor import vtkYieldCriteria
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    dl.run(problem, dl.LoadPath([0, 1], 1), out, estimates=False, pictures=False)
    reader = vtkXMLUnstructuredGridReader(file_name=str(out / "fields/step-00001.vtu"))
    grid = reader()
    grid.GetPointData().SetActiveVectors("displacement")
    slopes, criteria = vtkCellDerivatives(), vtkYieldCriteria()
    slopes.SetTensorModeToComputeStrain()
    criteria.GetCellDataArraySelection().EnableArray("stress_tensor")
    criteria.GetCriteriaSelection().EnableAllArrays()
    grid.GetCellData().AddArray(slopes(grid).GetCellData().GetTensors())
    arrays = criteria(grid).GetCellData()
    return {
        arrays.GetArrayName(n): support.vtk_to_numpy(arrays.GetArray(n))
        for n in range(arrays.GetNumberOfArrays())
    }


@pytest.mark.parametrize(("element", "cell"), [("triangle", "x-braced"), ("tetrahedron", "octet")])
def test_vtk_finds_the_true_strain_and_principal_stresses(element, cell, tmp_path):
    dim = 2 if element == "triangle" else 3
    moved = clamp("right", dim, **dict(zip("xyz"[:dim], (0.01, 0.02, -0.03), strict=False)))
    lattice = dl.Lattice(cell, ALLOY, size=0.01, relative_density=0.1)
    problem = dl.LatticeProblem(
        distorted_part(element, 2), lattice, [clamp("left", dim), moved], degree=1
    )
    found = through_vtk(problem, tmp_path)
    assert found["strain_tensor"] == pytest.approx(found["Strain"][:, [0, 4, 8, 1, 5, 2]], abs=1e-8)
    stress = np.zeros((len(found["stress"]), 3, 3))
    stress[:, :dim, :dim] = found["stress"][
        :, [[0, 2], [2, 1]] if dim == 2 else [[0, 5, 4], [5, 1, 3], [4, 3, 2]]
    ]
    principal = np.column_stack([found[f"stress_tensor - Sigma {n}"] for n in (3, 2, 1)])
    assert principal == pytest.approx(np.linalg.eigvalsh(stress), abs=1e-5)
    assert found["von_mises"] == pytest.approx(
        found["stress_tensor - Von Mises Criterion"], rel=1e-5
    )


def test_plane_solids_have_their_third_stress_and_strain(tmp_path):
    def pulled(solid, name):
        conditions = [*rollers(2), dl.Displacement("right", x=0.05)]
        problem = dl.LatticeProblem(dl.rectangle((1, 1), (1, 1)), solid, conditions, degree=2)
        return {key: own[0] for key, own in through_vtk(problem, tmp_path / name).items()}

    thin = pulled(dl.Elastic(100.0, 0.3, plane="stress"), "thin")
    assert thin["strain_tensor"] == pytest.approx([0.05, -0.015, -0.015, 0, 0, 0], abs=1e-8)
    thick = pulled(dl.Elastic(91.0, 0.3, plane="strain"), "thick")
    assert thick["stress_tensor"] == pytest.approx([5, 0, 1.5, 0, 0, 0], abs=1e-6)
    flowing = pulled(dl.VonMises(dl.VoceLaw(70000, 190), plane="strain"), "flowing")
    assert flowing["stress_tensor - Von Mises Criterion"] == pytest.approx(190, rel=1e-5)
    assert flowing["von_mises"] == pytest.approx(190, rel=1e-5)

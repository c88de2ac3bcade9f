# The public interface. `__init__.py` loads each of these names on first use.

from dolfinx_lattice.case.resolved import compare_case as compare_case
from dolfinx_lattice.case.resolved import dns_case as dns_case
from dolfinx_lattice.case.running import run_case as run_case
from dolfinx_lattice.cells.library import builtin_cells as builtin_cells
from dolfinx_lattice.cells.library import load_cell as load_cell
from dolfinx_lattice.cells.unit_cell import UnitCell as UnitCell
from dolfinx_lattice.dns.comparing import compare as compare
from dolfinx_lattice.dns.differences import Comparison as Comparison
from dolfinx_lattice.dns.resolving import resolve as resolve
from dolfinx_lattice.errors import CollapseError as CollapseError
from dolfinx_lattice.errors import ConvergenceError as ConvergenceError
from dolfinx_lattice.errors import InputError as InputError
from dolfinx_lattice.errors import InstallationError as InstallationError
from dolfinx_lattice.errors import LatticeError as LatticeError
from dolfinx_lattice.errors import OutputError as OutputError
from dolfinx_lattice.errors import StoppedError as StoppedError
from dolfinx_lattice.macro.boundary.conditions import Displacement as Displacement
from dolfinx_lattice.macro.boundary.conditions import Force as Force
from dolfinx_lattice.macro.boundary.conditions import Traction as Traction
from dolfinx_lattice.macro.lattice_fields import LatticeFields as LatticeFields
from dolfinx_lattice.macro.problem import LatticeProblem as LatticeProblem
from dolfinx_lattice.macro.problem import Step as Step
from dolfinx_lattice.macro.solver.load_path import LoadPath as LoadPath
from dolfinx_lattice.macro.solver.options import SolverOptions as SolverOptions
from dolfinx_lattice.mesh.part import Part as Part
from dolfinx_lattice.mesh.reading import read_mesh as read_mesh
from dolfinx_lattice.mesh.shapes.parts import box as box
from dolfinx_lattice.mesh.shapes.parts import dogbone as dogbone
from dolfinx_lattice.mesh.shapes.parts import rectangle as rectangle
from dolfinx_lattice.mesh.writing import write_msh as write_msh
from dolfinx_lattice.micro.analysis import CellAnalysis as CellAnalysis
from dolfinx_lattice.micro.driving import drive_point as drive_point
from dolfinx_lattice.micro.lattice import Lattice as Lattice
from dolfinx_lattice.micro.laws.strut_laws import StrutLaw as StrutLaw
from dolfinx_lattice.micro.laws.strut_laws import VoceLaw as VoceLaw
from dolfinx_lattice.micro.materials.elastic import Elastic as Elastic
from dolfinx_lattice.micro.protocol import Material as Material
from dolfinx_lattice.micro.tangent_check import check_tangent as check_tangent
from dolfinx_lattice.plots.cell import draw_cell as draw_cell
from dolfinx_lattice.running.loop import run as run
from dolfinx_lattice.running.recorder import Result as Result
from dolfinx_lattice.runtime.threads import set_threads as set_threads

__version__: str

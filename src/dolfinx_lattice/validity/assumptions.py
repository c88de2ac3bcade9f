"""Watch the model's assumptions through a run, and say where they fail."""

from dataclasses import asdict, dataclass
from typing import Any

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray, format_point
from dolfinx_lattice.macro.readings.description import Description
from dolfinx_lattice.mesh.geometry import element_nodes, owned_element_count
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.validity.scale_separation import FEWEST_CELLS_ACROSS, cells_across

# Engineering and logarithmic strain differ by 2.5 % here.
SMALL_STRAIN = 0.05

# The field, its limit, and what to say past it.
_LIMITS = {
    "buckling_ratio": (
        1.0,
        "Struts buckle from step {first_step}: the load reaches {value:.3g} times the "
        "buckling load, at {place} in step {step}. The model ignores buckling, so from "
        "there on it is too strong (field buckling_ratio)",
    ),
    "largest_strain": (
        SMALL_STRAIN,
        "Strains leave the small-strain range ({limit:.0%}) from step {first_step}: they reach "
        "{value:.1%}, at {place} in step {step} (field largest_strain)",
    ),
}


@dataclass
class Breach:
    """The first step past a limit, and the worst value so far."""

    first_step: int
    step: int
    value: float
    place: str


class Assumptions:
    """Collective. `state` is what a checkpoint kept of an earlier watch.

    Attributes:
        fields: Element results that the load does not change.
    """

    def __init__(self, description: Description, state: dict[str, Any]) -> None:
        self._mesh = description.part.mesh
        self.fields: dict[str, FloatArray] = {}
        self._coarseness = self._check_scales(description)
        self._breaches = {name: Breach(**breach) for name, breach in state.items()}

    def watch(self, step: int, fields: dict[str, FloatArray]) -> None:
        """Note what this step's element results break."""
        for name, (limit, _) in _LIMITS.items():
            known = self._breaches.get(name)
            if found := self._peak(fields.get(name, np.zeros(0)), known.value if known else limit):
                self._breaches[name] = Breach(known.first_step if known else step, step, *found)

    def state(self) -> dict[str, Any]:
        return {name: asdict(breach) for name, breach in self._breaches.items()}

    def warnings(self) -> list[str]:
        return self._coarseness + [
            message.format(limit=limit, **asdict(self._breaches[name]))
            for name, (limit, message) in _LIMITS.items()
            if name in self._breaches
        ]

    def _check_scales(self, description: Description) -> list[str]:
        """Make the field `cells_across`, which is 0 where there is no lattice."""
        widths = np.zeros(owned_element_count(self._mesh))
        lattices = {key: m for key, m in description.models.items() if isinstance(m, Lattice)}
        if not lattices:
            return []
        body = np.concatenate([description.elements[key] for key in lattices])
        for key, lattice in lattices.items():
            elements = description.elements[key]
            widths[elements] = cells_across(
                description.part, elements, lattice, body, description.planes
            )
        self.fields["cells_across"] = widths
        thinness = np.divide(1.0, widths, out=np.zeros_like(widths), where=widths > 0)
        if not (found := self._peak(thinness, 1 / FEWEST_CELLS_ACROSS)):
            return []
        peak, place = found
        remedy = "check them with dolfinx-lattice compare"
        if any(lattice._bending for lattice in lattices.values()):
            remedy = "struts that bend make that worse, up to twofold at 4 cells"
        return [
            f"Only {1 / peak:.3g} cells fit across the part near {place}. With fewer than "
            f"{FEWEST_CELLS_ACROSS}, the forces can be over 10% from those of the real lattice: "
            f"{remedy} (field cells_across)"
        ]

    def _peak(self, values: FloatArray, limit: float) -> tuple[float, str] | None:
        """The largest of all ranks' element values, and its place, if it is past the limit."""
        comm, place = self._mesh.comm, ""
        peak, owner = comm.allreduce((float(values.max(initial=0.0)), comm.rank), op=MPI.MAXLOC)
        if not peak > limit:
            return None
        if comm.rank == owner:
            place = format_point(element_nodes(self._mesh, values.argmax()[None])[0].mean(axis=0))
        return peak, comm.bcast(place, root=owner)

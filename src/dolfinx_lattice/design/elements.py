"""The elements whose struts are sized, in an order that all ranks share."""

from mpi4py import MPI

import numpy as np

from dolfinx_lattice.arrays import FloatArray
from dolfinx_lattice.macro.problem import LatticeProblem
from dolfinx_lattice.mesh.part import GroupKey
from dolfinx_lattice.micro.lattice import Lattice
from dolfinx_lattice.micro.samples import Samples


class SizedElements:
    """Those of one lattice, in the order of the input mesh. Making it is collective.

    Attributes:
        owned: This rank's, by their local numbers.
        rows: The place of each of those among all.
        centres: Of all, shape `(n, dim)`.
        volumes: Likewise.
        diameters: Likewise: those that the lattice has there, or its walls' thicknesses.
    """

    def __init__(self, problem: LatticeProblem, key: GroupKey | None) -> None:
        region = next(own for own in problem._system.fields.regions if own.key == key)
        quadrature, given = problem._system.fields.quadrature, problem._description
        self._comm, self.owned = problem.part.mesh.comm, region.elements
        self.lattice: Lattice = region.source
        numbers = given.element_numbers[self.owned]
        self.rows = np.searchsorted(np.sort(np.concatenate(self._comm.allgather(numbers))), numbers)
        self.count = self._comm.allreduce(len(numbers))

        weights, dim = quadrature.weights[self.owned], quadrature.shape.dim
        places = quadrature.positions(self.owned).reshape(*weights.shape, dim)
        self.volumes = self.gathered(weights.sum(axis=1))
        self.centres = (
            self.gathered(np.einsum("ep,epd->ed", weights, places)) / self.volumes[:, None]
        )
        areas = self.lattice.areas_at(self.centres, given.thickness)
        self.diameters = 2 * self.lattice._section.widths(areas, given.thickness)

        # Each quadrature point must get its own element's value. Where the nearest centre is
        # another's, as it can be in an irregular mesh, the points themselves are the samples.
        self._owners, self._samples = np.arange(self.count), Samples(self.centres, self.diameters)
        nearest, tied, _ = self._samples.locate(places.reshape(-1, dim))
        if self._comm.allreduce(
            len(tied) + int((nearest != self.rows.repeat(weights.shape[1])).sum())
        ):
            self._owners = self._owners.repeat(weights.shape[1])
            self._samples = Samples(
                self.gathered(places).reshape(-1, dim), self.diameters[self._owners]
            )

    def gathered(self, own: FloatArray) -> FloatArray:
        """On every rank, the rows of all elements, from those of the `owned` ones. Collective."""
        whole = np.zeros((self.count, *own.shape[1:]))
        whole[self.rows] = own
        self._comm.Allreduce(MPI.IN_PLACE, whole)
        return whole

    def samples(self, diameters: FloatArray) -> Samples:
        """The function of position that gives each element its diameter."""
        return self._samples.with_values(diameters[self._owners])

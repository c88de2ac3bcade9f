"""Write a beam model in CalculiX's dialect of Abaqus's input format."""

from typing import Any, TextIO

import numpy as np
from scipy import sparse

from dolfinx_lattice.arrays import FloatArray, IntArray
from dolfinx_lattice.design.export.beam_model import BeamModel, SolidBlock
from dolfinx_lattice.design.export.cards import NOISE, Cards
from dolfinx_lattice.design.export.solid_cards import SolidShape
from dolfinx_lattice.micro.reduction.statics import strut_axes

# Quadratic beams for each strut. CalculiX's are too stiff in bending: four by about 10 %.
_PIECES = 4
# Struts whose sections agree to so many digits share a set.
_DIGITS = 4
_SLANT = (0.31, 0.52, 0.8)
_MOTIONS = {2: (1, 2, 6), 3: (1, 2, 3, 4, 5, 6)}


def write_deck(model: BeamModel, file: TextIO) -> None:
    deck = _Deck(model, Cards(file))
    deck.mesh()
    deck.step()


class _Deck:
    """Site `s` is node `s + 1`. After them come the beams' inner nodes, a node for each free motion
    of the grips, and one whose displacement is 1.
    """

    def __init__(self, model: BeamModel, cards: Cards) -> None:
        self._model, self._cards, self._shape = model, cards, SolidShape(model.basis)
        self._points, self._dim = model.layout.points, model.layout.points.shape[1]
        solids = [
            np.empty((0, model.basis.dim), dtype=np.int64),
            *(own.sites for own in model.solids),
        ]
        self._interpolation = self._shape.interpolation(np.vstack(solids), len(self._points))
        self._is_kept = self._interpolation.diagonal() > 0
        self._first_mode = 1 + len(self._points) + (2 * _PIECES - 1) * len(model.lines)
        self._unit = self._first_mode + len(model.mode_loads)
        self._is_heated = model.free_strains.any() or any(
            own.free_strains.any() for own in model.solids
        )

    def mesh(self) -> None:
        model, cards = self._model, self._cards
        cards.card("HEADING", ["Lattice from dolfinx-lattice for CalculiX"])
        cards.card(
            "* A CIRC section gives two diameters. Abaqus would take the first for the radius."
        )
        starts, ends = self._points[model.lines].swapaxes(0, 1)
        shares = np.arange(1, 2 * _PIECES)[:, None] / (2 * _PIECES)
        inner = (starts[:, None] + shares * (ends - starts)[:, None]).reshape(-1, self._dim)
        points = np.vstack([self._points, inner, np.zeros((1 + len(model.mode_loads), self._dim))])
        rows = np.column_stack([1 + np.arange(len(points)), points @ np.eye(self._dim, 3)])
        cards.card("NODE, NSET=NALL")
        np.savetxt(
            cards.file,
            np.delete(rows, np.flatnonzero(~self._is_kept), 0),
            fmt="%d, %.12g, %.12g, %.12g",
        )

        between = len(self._points) + np.arange(len(inner)).reshape(len(starts), -1)
        chains = 1 + np.column_stack([model.lines[:, 0], between, model.lines[:, 1]])
        beams = chains[:, 2 * np.arange(_PIECES)[:, None] + np.arange(3)]
        names = [self._add_lattice(index, beams) for index in range(len(model.lattices))]
        cards.card("ELSET, ELSET=STRUTS", *([name] for name in names))
        for block in model.solids:
            self._add_solid(block)

    def step(self) -> None:
        model, cards = self._model, self._cards
        boundaries = [
            cards.set("NSET", cards.name("ON", key), 1 + own.sites[self._is_kept[own.sites]])
            for key, own in model.layout.surfaces.items()
        ]
        self._add_ties()
        fixed = self._add_supports()
        self._add_knots()
        if self._dim == 2:
            fixed.append([cards.set("NSET", "JOINTS", 1 + np.unique(model.lines)), 3, 3, 0])
        if self._is_heated:
            cards.card("* Each material's expansion is its whole strain of free expansion.")
            cards.card("INITIAL CONDITIONS, TYPE=TEMPERATURE", ["NALL", 0])
        cards.card("STEP")
        cards.card("STATIC")
        cards.card("BOUNDARY", *fixed)
        forces = self._interpolation.T @ model.forces
        loads = [(site + 1, axis + 1, forces[site, axis]) for site, axis in np.argwhere(forces)]
        loads += [
            (self._first_mode + mode, 1, load) for mode, load in enumerate(model.mode_loads) if load
        ]
        if loads:
            cards.card("CLOAD", *loads)
        if self._is_heated:
            cards.card("TEMPERATURE", ["NALL", 1])
        for name in boundaries:
            cards.card(f"NODE PRINT, NSET={name}", ["U"])
            cards.card(f"NODE PRINT, NSET={name}, TOTALS=ONLY", ["RF"])
        cards.card("NODE FILE", ["U"])
        cards.card("EL FILE", ["S"])
        cards.card("END STEP")

    def _add_lattice(self, index: int, beams: IntArray) -> str:
        """With a section for each size, direction and expansion. Returns the name of its set."""
        model, cards, truss = self._model, self._cards, self._model.truss
        key, lattice = list(model.lattices.items())[index]
        own, name = truss.regions == index, cards.name("LATTICE", key)
        numbers = cards.elements("B32R", name, beams[own].reshape(-1, 3)).reshape(-1, _PIECES)
        sizes = 2 * lattice._section.widths((truss.areas * truss.shares)[own], model.thickness)
        units = 10 ** (np.floor(np.log10(sizes)) + 1 - _DIGITS)
        # The section's first axis. In 2D it is z.
        axes = strut_axes(truss.units(truss.struts[own]))[:, 2].round(5) + 0.0
        table = np.column_stack([np.round(sizes / units) * units, model.free_strains[own], axes])
        kinds, members, counts = np.unique(table, axis=0, return_inverse=True, return_counts=True)
        groups = np.split(
            numbers[np.argsort(members.ravel(), kind="stable")], np.cumsum(counts)[:-1]
        )
        materials = self._add_materials(lattice.law, name, kinds[:, 1])
        for number, ((size, strain, *axis), group) in enumerate(zip(kinds, groups, strict=True), 1):
            shape, depth = ("RECT", model.thickness) if lattice._section.is_wall else ("CIRC", size)
            alike = cards.set("ELSET", f"{name}_{number}", group.ravel())
            heading = f"BEAM SECTION, ELSET={alike}, MATERIAL={materials[strain]}, SECTION={shape}"
            cards.card(heading, [depth, size], axis)
        return name

    def _add_solid(self, block: SolidBlock) -> None:
        cards, solid = self._cards, block.model
        name = cards.name("SOLID", block.key)
        nodes = 1 + self._shape.rows(block.sites, self._points)
        numbers = cards.elements(self._shape.type(solid.plane), name, nodes)
        for strain, own in self._add_materials(
            getattr(solid, "law", solid), name, block.free_strains
        ).items():
            cards.set("ELSET", own, numbers[block.free_strains == strain])
            cards.card(
                f"SOLID SECTION, ELSET={own}, MATERIAL={own}",
                *[[self._model.thickness]] * (self._dim == 2),
            )

    def _add_materials(self, metal: Any, name: str, free_strains: FloatArray) -> dict[float, str]:
        """One for each strain of free expansion."""
        names = {strain: f"{name}_{n}" for n, strain in enumerate(np.unique(free_strains), 1)}
        for strain, own in names.items():
            self._cards.card(f"MATERIAL, NAME={own}")
            self._cards.card("ELASTIC", [metal.young_modulus, metal.poisson_ratio])
            if metal.density:
                self._cards.card("DENSITY", [metal.density])
            if self._is_heated:
                self._cards.card("EXPANSION", [strain])
        return names

    def _add_ties(self) -> None:
        """Joints follow the solids that they lie on."""
        layout, motions = self._model.layout, _MOTIONS[self._dim]
        ties = sparse.csr_array(
            layout.ties @ sparse.kron(self._interpolation, sparse.eye(len(motions)))
        )
        for row in np.flatnonzero(layout.is_tied.repeat(len(motions))):
            own = slice(*ties.indptr[row : row + 2])
            sites, axes = np.divmod(np.append(row, ties.indices[own]), len(motions))
            factors = np.append(1.0, -ties.data[own])
            self._cards.equation(zip(sites + 1, np.take(motions, axes), factors, strict=True))

    def _add_knots(self) -> None:
        """CalculiX holds a joint's rotation truly only where unlike beams meet. So each joint whose
        rotation is given gets a small stub, whose other end is free.
        """
        cards, truss, held = self._cards, self._model.truss, self._model.held
        sites = np.union1d(np.flatnonzero(self._model.layout.is_tied), held.sites[held.is_turn])
        if not len(sites):
            return
        size = 0.1 * float(np.sqrt((truss.areas * truss.shares).min()))
        nodes = self._unit + 1 + np.arange(2 * len(sites)).reshape(-1, 2)
        points = (self._points[sites] @ np.eye(self._dim, 3))[:, None] + size * np.outer(
            [1, 2], _SLANT
        )
        cards.card("* Stubs that carry nothing, and make CalculiX heed their joints' rotations.")
        cards.card(
            "NODE, NSET=NALL",
            *([node, *at] for node, at in zip(nodes.flat, points.reshape(-1, 3), strict=True)),
        )
        cards.elements("B32R", "STUBS", np.column_stack([1 + sites, nodes]))
        (material,) = self._add_materials(
            next(iter(self._model.lattices.values())).law, "STUBS", np.zeros(1)
        ).values()
        cards.card(
            f"BEAM SECTION, ELSET=STUBS, MATERIAL={material}, SECTION=CIRC",
            [size, size],
            [1.0, 0.0, 0.0],
        )

    def _add_supports(self) -> list[list[object]]:
        """Write those that need equations. Returns the rows of `*BOUNDARY`."""
        fixed: list[list[object]] = [[self._unit, 1, 1, 1]]
        for site, is_turn, projector, values, modes in zip(*self._model.held, strict=True):
            motions = _MOTIONS[self._dim][self._dim * is_turn :][: self._dim]
            for axis, row in _echelon_rows(projector) if self._is_kept[site] else ():
                if axis >= len(motions):
                    continue
                others = [
                    (site + 1, motion, row[i]) for i, motion in enumerate(motions) if i != axis
                ]
                others += [
                    (self._first_mode + mode, 1, -share) for mode, share in enumerate(modes @ row)
                ]
                if any(abs(factor) > NOISE for *_, factor in others):
                    self._cards.equation(
                        [(site + 1, motions[axis], 1.0), *others, (self._unit, 1, -row @ values)]
                    )
                else:
                    fixed.append([site + 1, motions[axis], motions[axis], row @ values])
        return fixed


def _echelon_rows(projector: FloatArray) -> list[tuple[int, FloatArray]]:
    """Rows that span a projector's. Each has a 1 along an axis along which the others have 0."""
    rows, axes = np.array(projector), list[int]()
    for _ in range(round(np.trace(projector))):
        axis = int(np.argmax(np.where(np.isin(np.arange(len(rows)), axes), 0.0, rows.diagonal())))
        pivot = rows[axis] / rows[axis, axis]
        rows -= np.outer(rows[:, axis], pivot)
        rows[axis] = pivot
        axes.append(axis)
    return [(axis, rows[axis]) for axis in sorted(axes)]

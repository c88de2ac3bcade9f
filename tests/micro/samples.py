"""Cells, laws and load paths for the tests of the microscale."""

import itertools

import numpy as np

from dolfinx_lattice.arrays import VOIGT_PAIRS
from dolfinx_lattice.cells.library import load_cell
from dolfinx_lattice.cells.unit_cell import UnitCell
from dolfinx_lattice.micro.laws.strut_laws import VoceLaw
from support import DATA

ALUMINIUM = VoceLaw(70e3, 190, 16e3, 90, 13.5)
PERFECT = VoceLaw(70e3, 190)


def named_cell(name):
    file = DATA / "cells" / f"{name}.toml"
    return load_cell(file if file.exists() else name)


def drawn(vectors, starts, ends, areas=None):
    """The cell with a strut from each start to each end."""
    struts = np.arange(2 * len(starts)).reshape(2, -1).T
    return UnitCell(vectors, np.vstack([starts, ends]), struts, areas)


def segments(cell):
    starts = cell.nodes[cell.struts[:, 0]]
    return starts, starts + cell.spans


def random_cell(seed, dim, joints=3, centred=False):
    """A rigid, skewed cell of unequal struts. `centred` gives it a centre of inversion."""
    random = np.random.default_rng(seed)
    vectors = np.eye(dim) + random.uniform(-0.2, 0.2, (dim, dim))
    nodes = random.uniform(0, 1, (joints, dim)) @ vectors
    shifts = np.array(list(itertools.product((-1, 0, 1), repeat=dim))) @ vectors
    if centred:
        nodes = np.vstack([nodes, shifts[-1] - nodes])
    candidates = [
        (nodes[i], nodes[j] + shift)
        for i, j in itertools.combinations_with_replacement(range(len(nodes)), 2)
        for number, shift in enumerate(shifts)
        if i != j or number > len(shifts) // 2
    ]
    starts, ends = np.array(candidates).transpose(1, 0, 2)
    lengths = np.linalg.norm(ends - starts, axis=1)
    kept = lengths < np.sort(lengths)[(2 * dim + 1) * len(nodes) - 1] + 1e-9
    return drawn(vectors, starts[kept], ends[kept], 1.25 + 0.75 * np.sin(40 * lengths[kept]))


def supercell(cell, repeats=2):
    shifts = np.array(list(itertools.product(range(repeats), repeat=cell.dim))) @ cell.vectors
    starts, ends = (np.vstack(points + shifts[:, None]) for points in segments(cell))
    return drawn(repeats * cell.vectors, starts, ends, np.tile(cell.areas, len(shifts)))


def random_rotations(seed, dim, count):
    matrices = np.linalg.qr(np.random.default_rng(seed).normal(size=(count, dim, dim)))[0]
    matrices[:, :, 0] *= np.linalg.det(matrices)[:, None]
    return matrices


def as_tensor(voigt, shear):
    """Voigt components as tensors. `shear` is 0.5 for a strain and 1 for a stress."""
    dim = 2 if voigt.shape[-1] == 3 else 3
    tensor = np.empty((*voigt.shape[:-1], dim, dim))
    for component, (i, j) in enumerate(VOIGT_PAIRS[dim]):
        tensor[..., i, j] = tensor[..., j, i] = voigt[..., component] * (1 if i == j else shear)
    return tensor


def as_voigt(tensor, shear):
    i, j = np.transpose(VOIGT_PAIRS[tensor.shape[-1]])
    return tensor[..., i, j] / np.where(i == j, 1, shear)


def cyclic_path(seed, dim, points=19, size=6e-3):
    """Strains, shape `(steps, points, k)`: elastic, plastic, reversed, and then at random."""
    first, *others = np.random.default_rng(seed).normal(size=(3, points, len(VOIGT_PAIRS[dim])))
    return size * np.array([0.02 * first, first, 1.2 * first, 1.1 * first, -first, *others])


def respond(material, strain):
    strain = np.asarray(strain, dtype=float)
    stress, tangent = np.empty(strain.shape), np.empty((*strain.shape, strain.shape[1]))
    material.update(strain, stress, tangent)
    return stress, tangent


def material_for(lattice, path):
    return lattice.material(np.zeros((path.shape[1], lattice.dim)))


def follow(material, path):
    """The stresses and the tangents along a path, with each step committed."""
    steps = []
    for strain in path:
        steps.append(respond(material, strain))
        material.commit()
    return [np.array(values) for values in zip(*steps, strict=True)]


def history(lattice, path):
    return follow(material_for(lattice, path), path)


def assert_close(found, expected, tolerance=1e-9):
    """Equal within `tolerance` of the peak; for lists, entry by entry."""
    if isinstance(expected, list):
        for one, other in zip(found, expected, strict=True):
            assert_close(one, other, tolerance)
    else:
        peak = np.abs(expected).max()
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance * peak, equal_nan=False)


def tangent_error(material, strain):
    """Against central differences, beside the tangent's largest entry."""
    steps = 1e-9 * np.eye(strain.shape[1])
    slopes = [respond(material, strain + h)[0] - respond(material, strain - h)[0] for h in steps]
    tangent = respond(material, strain)[1]
    return np.abs(np.stack(slopes, axis=2) / 2e-9 - tangent).max() / tangent.max()

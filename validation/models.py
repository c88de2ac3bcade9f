"""The problems of section 6 of Danesh et al. (arXiv:2409.17293), and further ones. N and mm."""

from dolfinx_lattice import (
    Displacement,
    Elastic,
    Force,
    Lattice,
    LatticeProblem,
    LoadPath,
    Traction,
    VoceLaw,
    box,
    dogbone,
    rectangle,
)

ALSI10MG = VoceLaw(70000.0, 190.0, 16000.0, 90.0, 13.5)
AREA = 0.1
PLATE_SIDE = 256.0
DOGBONE_STROKE = 1.5

Model = tuple[LatticeProblem, LoadPath]


def beam(cell: str, length: int, along: int, through: int) -> Model:
    """Half of a clamped beam, five times as long as deep, pushed by a tenth of its depth."""
    part = rectangle((length, length / 5), (along, through))
    supports = [Displacement("left", x=0, y=0), Displacement("right", x=0, y=length / 50)]
    return LatticeProblem(part, Lattice(cell, ALSI10MG, area=AREA), supports), LoadPath([0, 1], 20)


def plate(cell: str, axis: str, cells: int) -> Model:
    """A square on rollers, stretched by 1 mm, with a probe in the middle of its free edge."""
    side, half = PLATE_SIDE, PLATE_SIDE / 2
    pulled, edge = ("right", (half, side)) if axis == "x" else ("top", (side, half))
    problem = LatticeProblem(
        rectangle((side, side), (8, 8)),
        Lattice(cell, ALSI10MG, area=AREA, size=side / cells),
        [Displacement("left", x=0), Displacement("bottom", y=0), Displacement(pulled, **{axis: 1})],
        probes={"edge": edge},
    )
    return problem, LoadPath([0, 1], 20)


def specimen(cell: str, size: float, steps: int, degree: int, elements: float = 0) -> Model:
    """The notched dog-bone, pulled, pushed and pulled again."""
    problem = LatticeProblem(
        dogbone(degree=degree, **{"element_size": elements} if elements else {}),
        Lattice(cell, ALSI10MG, area=AREA, size=size),
        [Displacement("bottom", x=0, y=0), Displacement("top", y=DOGBONE_STROKE)],
        degree=degree,
    )
    return problem, LoadPath([0, 1, -1, 1], steps)


def block(across: int, through: int) -> Model:
    """An octet cantilever, 60 by 20 by 20, of one density whatever the number of cells across."""
    size = 20 / across
    problem = LatticeProblem(
        box((60, 20, 20), (3 * through, through, through)),
        Lattice("octet", ALSI10MG, area=0.01 * size**2, size=size),
        [Displacement("left", x=0, y=0, z=0), Displacement("right", x=0, y=0.8, z=0.4)],
    )
    return problem, LoadPath([0, 1], 10)


def bcc_block(joints: str, cells: int, elements: int, degree: int) -> Model:
    """A cube of 16, pressed between two plates that it is bonded to."""
    lattice = Lattice("bcc", ALSI10MG, size=16 / cells, diameter=2.4 / cells, joints=joints)
    ends = [Displacement("back", x=0, y=0, z=0), Displacement("front", x=0, y=0, z=-0.4)]
    return LatticeProblem(box((16,) * 3, (elements,) * 3), lattice, ends, degree=degree), LoadPath(
        [0, 1], 10
    )


def strip(cell: str, angle: float, through: int, degree: int) -> Model:
    """A fused beam of 48 by 12, with one end moved across."""
    lattice = Lattice(cell, ALSI10MG, wall=0.1, joints="fused", angle=angle)
    ends = [Displacement("left", x=0, y=0), Displacement("right", x=0, y=1)]
    return LatticeProblem(
        rectangle((48, 12), (4 * through, through)), lattice, ends, degree=degree
    ), LoadPath([0, 1], 10)


def column(cell: str, along: int, degree: int) -> Model:
    """Of length 100 and side 2, clamped at one end, and pressed by a unit force at the other."""
    is_flat = cell != "octet"
    part = rectangle((100, 2), (along, 1)) if is_flat else box((100, 2, 2), (along, 1, 1))
    lattice = Lattice(cell, ALSI10MG, size=0.02, area=1e-3 if is_flat else 4e-6)
    ends = [Displacement("left", x=0, y=0, z=None if is_flat else 0), Force("right", x=-1)]
    return LatticeProblem(part, lattice, ends, degree=degree), LoadPath([0, 1], 1)


def supported_plate(length: int, degree: int) -> Model:
    """A solid plate 100 wide and 1 thick, simply supported, and pressed by a unit stress."""
    part = box((length, 100, 1), (length // 10, 10, 1))
    part.add_boundary("corner", x=0, y=0, z=0)
    part.add_boundary("other", x=length, y=0, z=0)
    held = [Displacement(side, z=0) for side in ("left", "right", "bottom", "top")]
    held += [Displacement("corner", x=0, y=0), Displacement("other", y=0)]
    loads = [Traction("left", x=1), Traction("right", x=-1)]
    return LatticeProblem(part, Elastic(70000.0, 0.3), held + loads, degree=degree), LoadPath(
        [0, 1], 1
    )

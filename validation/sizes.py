"""How large each study is: the paper's sizes, and small ones that run in seconds."""

from dataclasses import dataclass

CELLS = {"triangle": "triangle", "x-braced": "X-braced", "xp-braced": "XP-braced"}
PLATES = (("triangle", "x"), ("triangle", "y"), ("x-braced", "x"), ("xp-braced", "x"))


@dataclass(frozen=True)
class Sizes:
    """The defaults are the full study."""

    beam_lengths: tuple[int, ...] = (30, 60, 120, 240)
    fine_beam_mesh: tuple[int, int] = (400, 80)
    plate_cells: tuple[int, ...] = (16, 32, 64, 128, 256)
    dogbone_cell_size: float = 1.0
    dogbone_steps: int = 20
    dogbone_fine_degree: int = 2
    block_cells: tuple[int, ...] = (2, 4, 8, 16)
    block_elements: int = 24
    solid_cells: int = 11
    refinements: tuple[int, ...] = (1, 2, 3, 4)
    printed_parts: int = 4
    first_converging: tuple[int, int] = (12, 4)  # Elements through a 2D part and a 3D one.
    fine_dogbone_elements: float = 1.5
    coarse_blocks: tuple[int, ...] = (3, 6)
    bcc_cells: tuple[tuple[int, ...], ...] = ((4, 8, 16), (4, 8, 16))


QUICK = Sizes(
    (15, 30), (45, 9), (8, 16), 10.0, 2, 1, (1, 2), 3, 1, (1,), 1, (1, 1), 8.0, (1,), ((2,), ())
)

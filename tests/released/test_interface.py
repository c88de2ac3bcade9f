"""What was released stays. A release adds its new lines of `interface.py` to the list."""

import pytest

import dolfinx_lattice as dl
from parts import beam
from released.interface import interface
from support import DATA

RELEASED = (DATA / "stored" / "interface.txt").read_text().splitlines()
# A default that now depends on the other arguments, and is the same for all that were released.
SUCCESSORS = {"default LatticeProblem degree 1": "default LatticeProblem degree None"}


def breaks(released, current):
    """Items that are gone, columns out of order, and what old callers would newly have to give."""
    columns = {line.split()[1]: line.split()[2:] for line in current if line.startswith("columns ")}
    owners = {word for line in released for word in line.split()[1:2]}
    found = []
    for line in released:
        kind, owner, *rest = line.split()
        if kind == "columns":
            if [name for name in columns.get(owner, []) if name in rest] != rest:
                found.append(line)
        elif kind != "required" and not {line, SUCCESSORS.get(line)} & set(current):
            found.append(line)
    required = [line for line in current if line.startswith("required ")]
    return found + [line for line in required if line.split()[1] in owners and line not in released]


@pytest.mark.draws
def test_nothing_released_is_gone(tmp_path):
    assert breaks(RELEASED, interface(tmp_path)) == []
    assert beam()._description.summary()["mesh"]["degree"] == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("name resolve", ""),
        ("position run out 2", "position run out 3"),
        ("flag dns --max-struts", "flag dns --struts"),
        ("default case.solver max_cuts 10", "required case.solver max_cuts"),
        (" step load_factor iterations", " load_factor step iterations"),
        ("argument run resume", "argument run resume\nrequired run mode"),
    ],
)
def test_a_break_is_seen(old, new):
    assert breaks(RELEASED, "\n".join(RELEASED).replace(old, new).splitlines())


def test_methods_that_had_no_underscore_still_answer():
    lattice = dl.Lattice("triangle", dl.VoceLaw(70000, 190), area=0.1)
    with pytest.deprecated_call(match="no part of the public interface"):
        assert 0.1 * lattice.density_per_area() == lattice.relative_density()
    with pytest.deprecated_call():
        assert dl.Displacement("left", y=2).components(2) == {1: 2}
    assert not hasattr(lattice, "density")

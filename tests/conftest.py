from mpi4py import MPI  # noqa: F401  The DOLFINx wheel needs it loaded first.

import pytest

from dolfinx_lattice.dns import differences
from dolfinx_lattice.running import recorder


@pytest.fixture(autouse=True)
def pictures_only_where_marked(request, monkeypatch):
    """They take longer than most tests' solves."""
    if request.node.get_closest_marker("draws") is None:
        monkeypatch.setattr(recorder, "_draw", lambda *_: [])
        monkeypatch.setattr(differences, "draw_comparison", lambda *_: None)

"""Read exported files with other programs' eyes."""

import re
import subprocess

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def closed_surface(path):
    """The volume and the corners of an STL file, which must be binary and one closed surface."""
    data = path.read_bytes()
    triangles = np.frombuffer(
        data, [("", "<f4", 3), ("at", "<f4", (3, 3)), ("", "<u2")], offset=84
    )["at"]
    assert int.from_bytes(data[80:84], "little") == len(triangles) and not data.startswith(b"solid")
    points, numbers = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    numbers = numbers.reshape(-1, 3)
    edges = np.r_[numbers[:, :2], numbers[:, 1:], numbers[:, [2, 0]]]
    forth, back = (np.sort(edges @ weights) for weights in ([len(points), 1], [1, len(points)]))
    assert np.diff(forth).all() and np.array_equal(forth, back)
    assert (
        connected_components(coo_array((np.ones(len(edges)), edges.T), (len(points),) * 2))[0] == 1
    )
    return np.linalg.det(triangles.astype(float)).sum() / 6, points


def strictly_read(path):
    """A 3MF file's model, and its mesh objects by name."""
    import lib3mf

    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(str(path))
    assert reader.GetWarningCount() == 0
    found, meshes = {}, model.GetMeshObjects()
    while meshes.MoveNext():
        own = meshes.GetCurrentMeshObject()
        found[own.GetName()] = own
    return model, found


def calculix(path):
    """Each boundary's mean displacement and total force."""
    done = subprocess.run(
        ["ccx", path.stem], cwd=path.parent, capture_output=True, text=True, timeout=200
    )
    assert "ERROR" not in done.stdout and "Job finished" in done.stdout, done.stdout[-1500:]
    found = {}
    for kind, name, rows in re.findall(
        r"(displacements|total force) .*? set (\S+) .*\n\n((?:.+\n)+)",
        path.with_suffix(".dat").read_text(),
    ):
        found[kind, name] = np.loadtxt(rows.splitlines(), ndmin=2)[:, -3:].mean(axis=0)
    return found

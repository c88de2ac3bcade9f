"""A cached kernel never outlives a change of what it was made from."""

import shutil

from support import ROOT, python

KERNEL = """
from dolfinx_lattice.runtime.compiling import compile_kernel
from dolfinx_lattice.relay import (
    FACTOR,
)

def scale(x):
    return FACTOR * x

def kernel():
    return compile_kernel(scale, "any", "f8(f8)")
"""
USE = """
from dolfinx_lattice.scaling import kernel
found = kernel()
print(found(1.0), "loaded" if found.stats.cache_hits else "compiled")
"""


def test_edits_in_other_files_renew_the_cache(tmp_path):
    package = tmp_path / "dolfinx_lattice"
    shutil.copytree(ROOT / "src/dolfinx_lattice/runtime", package / "runtime")
    (package / "__init__.py").touch()
    (package / "scaling.py").write_text(KERNEL)
    (package / "relay.py").write_text("from dolfinx_lattice.constants import FACTOR\n")
    (package / "constants.py").write_text("FACTOR = 2.0\n")

    def use():
        env = {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
        done = python("-c", USE, env=env)
        assert done.stderr.count("Compiling kernels") == done.stdout.count("compiled")
        return done.stdout.strip()

    assert [use(), use()] == ["2.0 compiled", "2.0 loaded"]
    (package / "constants.py").write_text("FACTOR = 3.0\n")
    assert use() == "3.0 compiled"
    compiling = package / "runtime/compiling.py"
    compiling.write_text(compiling.read_text().replace('"reassoc", ', ""))
    assert use() == "3.0 compiled"

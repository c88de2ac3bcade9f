"""Mistakes that only the mesh or the folder can show, through the command."""

import pytest

from dolfinx_lattice.cli.app import main
from parts import edited_case
from support import CASES, command, commands, python

BEAM = "beam-x-braced-30"
LEFT = 'on = "left"\nx = 0.0\ny = 0.0'
RIGHT = 'on = "right"\nx = 0.0\ny = 0.6'
SOLID = "\n[[solid]]\nyoung_modulus = 1.0\npoisson_ratio = 0.3\n"

MISTAKES = {
    "boundary": ([('"right"', '"rihgt"')], "", ["on", "'rihgt'", "'left'", "Did you mean 'right'"]),
    "region": ([("area =", 'region = "core"\narea =')], "", ["region", "no region 'core'"]),
    "two materials": ([], SOLID, ["[[solid]]", "two materials"]),
    "3D cell": ([('"x-braced"', '"octet"')], "", ["cell", "3D", "2D"]),
    "mechanism": ([('"x-braced"', '"square"')], "", ["cell", "mechanism", "gamma_xy"]),
    "rigid motion": (
        [(LEFT, 'on = "left"\nx = 0.0'), (RIGHT, 'on = "right"\nx = 0.1')],
        "",
        ["displacements", "translation in y"],
    ),
    "conflict": (
        [],
        '\n[[displacement]]\non = "top"\ny = 0.0\n',
        ["conflicting displacements at (30, 6)", "y = 0.6 from 'right'", "'top'"],
    ),
    "probe": ([], '\n[[probe]]\nname = "p"\nat = [15.0, 6.5]\n', ["probe 'p'", "outside"]),
    "memory": ([("[30, 6]", "[10000, 9999]\ndegree = 2")], "", ["elements", "GB of memory"]),
    "petsc": ([], '\n[solver.petsc]\nksp_type = "nonsense"\n', ["petsc", "nonsense"]),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_one_message_names_the_file_and_the_cause(name, tmp_path, capsys):
    changes, add, words = MISTAKES[name]
    case = edited_case(tmp_path, BEAM, *changes, add=add)
    assert main(["run", case, "--out", tmp_path / "out"]) == 2
    message = capsys.readouterr().err
    assert message.startswith(f"Error: {case}: ")
    assert len(message.splitlines()) == 1
    assert all(word in message for word in words), message
    assert not (tmp_path / "out").exists()


def test_message_appears_once_under_mpirun(tmp_path):
    mistakes, lines = [MISTAKES[name] for name in ("boundary", "conflict", "probe")], []
    for number, (changes, add, _) in enumerate(mistakes):
        case = edited_case(tmp_path / str(number), BEAM, *changes, add=add)
        lines.append(["run", case, "--out", tmp_path / "out"])
    for done, (_, _, words) in zip(commands(*lines, ranks=2, status=2), mistakes, strict=True):
        assert done.stderr.count(words[-1]) == 1
        assert "Traceback" not in done.stderr


@pytest.mark.parametrize("out", ["file/out", "/proc/no/such/folder"])
def test_folder_that_cannot_be_written(out, tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["run", CASES / f"{BEAM}.toml", "--out", tmp_path / out]) == 2
    assert f"{tmp_path / out}: the output folder cannot be written" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [["--help"], ["run", "case.toml", "--out", "out"]])
def test_help_and_a_malformed_case_import_nothing_heavy(arguments, tmp_path):
    edited_case(tmp_path, BEAM, ("steps", "stpes"))
    status = 0 if arguments == ["--help"] else 2
    done = command(*arguments, status=status, cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"dolfinx", "petsc4py", "mpi4py", "numba", "gmsh", "matplotlib"}


def test_a_pinned_run_imports_no_bending_and_no_readers(tmp_path):
    line = ["run", CASES / "every-load-2d.toml", "--out", tmp_path]
    imported = python("-X", "importtime", "-m", "dolfinx_lattice", *line).stderr
    assert "micro.kernel.newton" in imported
    for package in ("micro.joints", "micro.kernel.frame", "cells.readers", "meshfiles.inp"):
        assert package not in imported

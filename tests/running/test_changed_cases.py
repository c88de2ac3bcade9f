"""A folder is continued only by the case that began it, and keeps what it holds otherwise."""

import errno
import io
import os
import signal
import sys

import pytest

import dolfinx_lattice as dl
from dolfinx_lattice.cli.app import main
from dolfinx_lattice.running import recorder
from parts import beam

CANTILEVER = """
mesh = { shape = "rectangle", size = [16, 4], elements = [8, 2] }
[[lattice]]
cell = "x-braced"
area = 0.1
material = { young_modulus = 70000, yield_stress = 190 }
[[displacement]]
on = "left"
x = 0
y = 0
"""
TIP = '[[displacement]]\non = "right"\ny = 0.1\n'


@pytest.fixture
def solve(tmp_path, capsys):
    """Runs the cantilever with more tables into `tmp_path / "out"`, and returns the errors."""

    def run(tables, *options, command="run", path=(0, 1), status=0):
        case = tmp_path / "case.toml"
        case.write_text(f"{CANTILEVER}{tables}\n[loading]\npath = {list(path)}\nsteps = 1\n")
        assert main([command, case, "--out", tmp_path / "out", *options]) == status
        return capsys.readouterr().err

    return run


def contents(out):
    return {path: path.read_bytes() for path in out.rglob("*.*")}


@pytest.mark.parametrize("table", ["force", "displacement"])
def test_moved_boundary_is_refused(table, solve):
    pad = f'[[{table}]]\non = "pad"\ny = -0.1\n[[boundary]]\nname = "pad"\ny = 4\nx = '
    solve(pad + "[12, 14]")
    message = solve(pad + "[4, 6]", "--resume", path=(0, 1, 2), status=2)
    assert f"{table} on pad: centred at (13, 4) there, (5, 4) now" in message


def test_displacement_given_twice_counts_once(solve):
    solve(2 * TIP)
    assert "0.1 there, 0.2 now" in solve(TIP.replace("0.1", "0.2"), "--resume", status=2)


def test_path_must_still_pass_the_load_of_a_cut_step(solve):
    force = '[[force]]\non = "right"\ny = 10\n[solver]\nmax_cuts = 2\nmax_iterations = 12\n'
    assert "carried is 1.25" in solve(force, path=(0, 1, 2), status=3)
    for path in [(0, 1), (0, 1, 0), (0, 1, 1.2)]:
        assert "load factor 1.25" in solve(force, "--resume", path=path, status=2)
    solve(force, "--resume", path=(0, 1, 1.25, 0))


def test_refused_resume_keeps_the_comparison(solve, tmp_path):
    solve(TIP, command="compare")
    before = contents(tmp_path / "out")
    options = ["--resume", "--outline", "periodic"]
    assert "outline" in solve(TIP, *options, command="compare", path=(0, 1, 2), status=2)
    assert contents(tmp_path / "out") == before


def test_resume_overwrites_no_results_that_lack_a_checkpoint(solve, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "summary.json").write_text("mine")
    assert "--overwrite" in solve(TIP, "--resume", status=2)


def test_signal_after_the_last_step_keeps_the_next_run_from_starting(solve, tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "_draw", lambda *_: os.kill(os.getpid(), signal.SIGTERM) or [])
    assert "stopped by SIGTERM" in solve(TIP, command="compare", status=143)
    assert not contents(tmp_path / "out" / "dns")


def test_full_log_does_not_end_a_run(solve, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sys, "stdout", Full())
    solve(TIP, "--timings", command="dns")


def test_fields_are_in_place_when_on_step_is_called(tmp_path):
    def read(step):
        assert (tmp_path / "fields" / "step-00001.vtu").read_bytes().endswith(b"</VTKFile>\n")
        raise LookupError

    with pytest.raises(LookupError):
        dl.run(beam(elements=(4, 1)), dl.LoadPath([0, 1], 1), tmp_path, on_step=read)
    assert "step-00001.vtu" in (tmp_path / "fields.pvd").read_text()


def test_probe_cannot_take_the_column_of_a_load(solve):
    tables = '[[force]]\non = "right"\ny = 1\n[[probe]]\nname = "right_mean"\nat = [2, 2]\n'
    assert "would share the column 'right_mean_uy'" in solve(tables, status=2)


def test_petsc_solver_that_never_tests_convergence_is_not_believed(solve):
    assert "before equilibrium" in solve(TIP, "--petsc", "snes_type=ksponly", status=3)

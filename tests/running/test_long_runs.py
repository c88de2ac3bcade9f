"""Stopping, killing and resuming lose nothing."""

import csv
import errno
import fcntl
import os
import shutil
import signal
import time
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

from dolfinx_lattice.cli.app import main
from dolfinx_lattice.results import folder
from parts import edited_case
from support import DATA, REFERENCE, assert_matches, command, read_columns, start_python

CYCLE = "cyclic-off-centre"
PROBE = '\n[[probe]]\nname = "root"\nat = [1.0, 1.0]\n'
ONE_LEG = ("[0.0, 1.0, -1.0, 1.0]", "[0.0, 1.0]")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    """A case of 90 steps, and the folder of its run."""
    place = tmp_path_factory.mktemp("unbroken")
    case = edited_case(place, CYCLE, ("steps = 10", "steps = 30"), add=PROBE)
    assert main(["run", case, "--out", place / "out"]) == 0
    return case, place / "out"


@pytest.fixture(scope="module")
def first_leg(tmp_path_factory):
    place = tmp_path_factory.mktemp("first_leg")
    assert main(["run", edited_case(place, CYCLE, ONE_LEG), "--out", place / "out"]) == 0
    return place / "out"


def open_everything(out):
    """The steps in the history and in the series, once every file of them has been read."""
    listed = ElementTree.parse(out / "fields.pvd").findall(".//DataSet")
    for entry in listed:
        assert len(meshio.read(out / entry.get("file")).points) == 217
    steps = read_columns(out / "history.csv")["step"].astype(int).tolist()
    assert steps == list(range(len(steps)))
    return steps, [int(entry.get("timestep")) for entry in listed]


def assert_same_run(out, unbroken):
    assert open_everything(out) == (list(range(91)), list(range(91)))
    found, expected = (read_columns(each / "history.csv") for each in (out, unbroken))
    for name in ("load_factor", "left_fy", "right_fy", "root_ux", "root_uy"):
        assert found[name] == pytest.approx(expected[name], abs=1e-8 * np.abs(expected[name]).max())
    with open(out / "struts.csv") as one, open(unbroken / "struts.csv") as other:
        struts = [[float(row["stress"]) for row in csv.DictReader(file)] for file in (one, other)]
    assert struts[0] == pytest.approx(struts[1], abs=1e-8 * max(struts[1]))
    assert not list(out.rglob("*.partial"))


def start_and_reach(step, *arguments, ranks):
    script = Path(__file__).with_name("eager_checkpoints.py")
    process = start_python(script, "run", *arguments, ranks=ranks)
    for line in process.stdout:
        if line.startswith("step") and int(line[4:].partition("/")[0]) >= step:
            return process
    raise AssertionError(process.stderr.read())


def descendants(pid):
    """The launcher and the ranks, without the process that draws for them."""
    if "plots.painter" in Path(f"/proc/{pid}/cmdline").read_text():
        return []
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [pid] + [each for child in children for each in descendants(int(child))]


def test_runs_killed_at_random_moments_resume_on_other_ranks(unbroken, tmp_path):
    case, expected = unbroken
    random = np.random.default_rng(5)
    for ranks, step in [(2, 4), (1, 22), (2, 41), (1, 58)]:
        process = start_and_reach(step, case, "--out", tmp_path, "--resume", ranks=ranks)
        victims = descendants(process.pid)
        time.sleep(random.uniform(0, 0.03))
        for pid in reversed(victims):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.communicate(timeout=60)
        steps, _ = open_everything(tmp_path)
        assert steps[-1] >= step
    done = command("run", case, "--out", tmp_path, "--resume", ranks=2)
    assert "Resuming after step" in done.stdout
    assert_same_run(tmp_path, expected)


@pytest.mark.parametrize(("ranks", "number"), [(1, signal.SIGINT), (2, signal.SIGTERM)])
def test_signal_stops_at_the_last_converged_step(ranks, number, unbroken, tmp_path, capsys):
    case, expected = unbroken
    process = start_and_reach(10, case, "--out", tmp_path, ranks=ranks)
    # Under mpirun, a signal to any one rank must do.
    os.kill(descendants(process.pid)[-1], number)
    _, message = process.communicate(timeout=60)
    assert process.returncode == 128 + number
    assert message.count(f"stopped by {number.name}") == 1
    assert "Traceback" not in message
    steps, written = open_everything(tmp_path)
    assert steps == written
    assert main(["run", case, "--out", tmp_path, "--resume"]) == 0
    assert f"Resuming after step {steps[-1]}\n" in capsys.readouterr().out
    assert_same_run(tmp_path, expected)


@pytest.mark.parametrize("victim", ["history.csv", "fields.pvd", ".vtu", "checkpoint"])
def test_full_disk_leaves_whole_files(victim, first_leg, tmp_path, monkeypatch, capsys):
    out, case = shutil.copytree(first_leg, tmp_path / "out"), edited_case(tmp_path, CYCLE)
    pwrite, writes = os.pwrite, []

    def fill_up(descriptor, data, offset):
        """The third write that grows the victim gets half done, and later ones fail."""
        grows = offset + len(data) > os.fstat(descriptor).st_size
        if grows and victim in Path(f"/proc/self/fd/{descriptor}").readlink().name:
            writes.append(offset)
            if len(writes) > 2:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            if len(writes) == 2:
                data = data[: len(data) // 2]
        return pwrite(descriptor, data, offset)

    with monkeypatch.context() as patch:
        patch.setattr(os, "pwrite", fill_up)
        assert main(["run", case, "--out", out, "--resume"]) == 1
    message = capsys.readouterr().err
    assert victim in message
    assert "No space left" in message
    assert len(open_everything(out)[0]) > 10
    assert main(["run", case, "--out", out, "--resume"]) == 0
    assert open_everything(out) == (list(range(31)), list(range(31)))
    assert_matches(out / "history.csv", REFERENCE / "two-scale" / f"{CYCLE}.csv")


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        (("[30, 6]", "[30, 5]"), "mesh elements: 180 there, 150 now"),
        (("[60.0, 12.0]", "[60.0, 12.1]"), "mesh: other nodes in the element near"),
        (("area = 0.1", "area = 0.2"), "area: 0.1 there, 0.2 now"),
        (("= 190.0", "= 200.0"), "yield_stress: 190.0 there, 200.0 now"),
        (("area =", "angle = 5\narea ="), "rotation"),
        ((f"{DATA}/cells/off-centre.toml", "x-braced"), "cell shifts: changed"),
        (("y = 1.2", "y = 1.3"), "displacement y on right: 1.2 there, 1.3 now"),
        (("steps = 10", "steps = 12"), "step 1 was at load factor 0.1"),
    ],
)
def test_checkpoint_of_another_problem_is_refused(change, difference, first_leg, tmp_path, capsys):
    before = {path: path.read_bytes() for path in first_leg.rglob("*.*")}
    assert main(["run", edited_case(tmp_path, CYCLE, change), "--out", first_leg, "--resume"]) == 2
    assert difference in capsys.readouterr().err
    assert {path: path.read_bytes() for path in first_leg.rglob("*.*")} == before


def test_any_damage_to_a_checkpoint_is_refused(first_leg, tmp_path, capsys):
    case, whole = edited_case(tmp_path, CYCLE), (first_leg / "checkpoint.bin").read_bytes()
    random = np.random.default_rng(6)
    damaged = [b"", whole[:40], whole[:-1], whole[:1000] + whole[1008:]]
    for position in [
        0,
        40,
        *random.integers(len(whole), size=6),
        *range(-900, 0, 150),
        -12,
        -5,
        -1,
    ]:
        flipped = bytearray(whole)
        flipped[position] ^= 1 << int(random.integers(8))
        damaged.append(flipped)
    for content in damaged:
        (tmp_path / "checkpoint.bin").write_bytes(content)
        assert main(["run", case, "--out", tmp_path, "--resume"]) == 2
        assert "checkpoint.bin: cannot resume" in capsys.readouterr().err


def test_results_are_replaced_only_when_asked(first_leg, tmp_path, capsys):
    out = shutil.copytree(first_leg, tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    case = edited_case(tmp_path, CYCLE, ONE_LEG, ("steps = 10", "steps = 2"))
    assert main(["run", case, "--out", out]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert len(open_everything(out)[0]) == 11
    assert main(["run", case, "--out", out, "--overwrite"]) == 0
    assert len(list((out / "fields").iterdir())) == 3
    assert (out / "notes.txt").read_text() == "mine"


def test_two_runs_cannot_share_a_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(folder, "_LOCK_PATIENCE", 0.0)
    other = os.open(tmp_path, os.O_RDONLY)
    fcntl.flock(other, fcntl.LOCK_EX)
    assert main(["run", edited_case(tmp_path, CYCLE), "--out", tmp_path, "--overwrite"]) == 2
    os.close(other)
    assert "another run is writing" in capsys.readouterr().err

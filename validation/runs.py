"""Solve each model once, and keep what the figures and tables need."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np
from models import Model

from dolfinx_lattice import LatticeProblem, LoadPath, resolve
from dolfinx_lattice import run as run_problem
from dolfinx_lattice.dns.snapshot import take_snapshot
from dolfinx_lattice.dns.tiling.filling import Pattern
from dolfinx_lattice.mesh.geometry import element_nodes
from dolfinx_lattice.results.files import replacing

Run = dict[str, np.ndarray]


class Runs:
    """A folder of finished runs. One that is there is read, and so a stopped job resumes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def __call__(self, model: Callable[..., Model], *arguments: object, dns: str = "") -> Run:
        """The two-scale run, or with `dns` the resolved one with that kind of outline."""
        return self._kept(_solve, model, arguments, dns, "")

    def elastic(
        self, model: Callable[..., Model], *arguments: object, dns: str = ""
    ) -> dict[str, float]:
        """The `work` at a load factor of 1, were the part to stay elastic, and the estimates."""
        run = self._kept(_solve_elastic, model, arguments, dns, "elastic")
        return {name: float(value) for name, value in run.items()}

    def _kept(
        self,
        solve: Callable[..., Run],
        model: Callable[..., Model],
        arguments: tuple,
        dns: str,
        kind: str,
    ) -> Run:
        name = "_".join(
            str(own)
            for own in (model.__name__, *arguments, dns and f"dns-{dns}", kind)
            if own != ""
        )
        path = self._folder / f"{name}.npz"
        if not path.exists():
            start = perf_counter()
            run = solve(*model(*arguments), dns)
            with replacing(path) as partial, partial.open("wb") as file:
                np.savez(file, **run)
            print(f"{name}: {perf_counter() - start:.1f} s", flush=True)
        with np.load(path) as stored:
            return dict(stored)


def _solve_elastic(smooth: LatticeProblem, load_path: LoadPath, dns: str) -> Run:
    problem, small = resolve(smooth, outline=dns) if dns else smooth, 1e-4
    with tempfile.TemporaryDirectory() as folder:
        is_judged = problem._description.unknowns < 20_000
        result = run_problem(
            problem,
            LoadPath([0, small], 1),
            folder,
            fields_every=0,
            estimates=is_judged,
            pictures=False,
        )
    found = {name: value or 0.0 for name, value in result.estimates.items()}
    found["part_buckling_factor"] = small * found.get("part_buckling_factor", 0.0)
    return {
        name: np.array(value)
        for name, value in (found | {"work": result.history["work"][-1] / small**2}).items()
    }


def _solve(smooth: LatticeProblem, load_path: LoadPath, dns: str) -> Run:
    problem = resolve(smooth, outline=dns) if dns else smooth
    rows = []
    for step in problem.steps(load_path):
        fields = problem._solution.element_results()
        peaks = {name: np.max(fields.get(name, 0)) for name in ("buckling_ratio", "largest_strain")}
        rows.append({"load_factor": step.load_factor, "cuts": step.cuts, **step.values, **peaks})
    run = {name: np.array([0.0] + [row[name] for row in rows]) for name in rows[0]}
    field = take_snapshot(problem._solution)
    run |= {"points": field.points, "displacement": field.displacement, "struts": field.struts}
    run["triangles"] = field.triangles
    run["yielded_share"] = np.mean(fields.get("yielded_share", 0))
    if smooth._description.probes:
        run |= _middle_struts(smooth, problem, fields)
    return run


def _middle_struts(smooth: LatticeProblem, problem: LatticeProblem, fields: Run) -> Run:
    """The struts of 2 by 2 cells in the middle of a plate: their ends, stress and yielding."""
    (lattice,) = smooth._description.models.values()
    pattern, middle = Pattern.of(lattice), smooth.part.mesh.geometry.x[:, :2].max(axis=0) / 2
    inverse, around = np.linalg.inv(pattern.vectors), np.indices((5, 5)).reshape(2, -1).T - 1
    corner = np.round(middle @ inverse)
    ends = np.concatenate([pattern.ends + step @ pattern.vectors for step in corner + around])
    shown = (np.abs(ends @ inverse - corner - 1) < 1.001).all(axis=(1, 2))
    ends, kinds = ends[shown], np.flatnonzero(shown) % len(pattern.struts)
    if problem is smooth:
        struts = smooth.struts_at(middle)
        stress, plastic = (struts[k][kinds] for k in ("stress", "accumulated_plastic_strain"))
    else:
        centres = element_nodes(problem.part.mesh, slice(None)).mean(axis=1)
        own = [np.abs(centres - strut.mean(axis=0)).sum(axis=1).argmin() for strut in ends]
        stress, plastic = fields["stress"][own, 0], fields["plastic_strain"][own]
    return {"strut_ends": ends, "strut_stress": stress, "strut_yielded": plastic > 0}

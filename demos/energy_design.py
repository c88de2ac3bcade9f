"""A propped beam, pushed far past yield: uniform, sized for stiffness, and sized for energy.

Each design is then checked with every strut. Units: N, mm, MPa.
"""

import dolfinx_lattice as dl

part = dl.rectangle((120, 30), (20, 5))
part.add_boundary("punch", x=(72, 84), y=30)
part.add_boundary("prop", x=(108, 120), y=0)
law = dl.VoceLaw(young_modulus=70000, yield_stress=190, kinematic_modulus=700)
uniform = dl.LatticeProblem(
    part,
    dl.Lattice("x-braced", law, diameter=0.2),
    [
        dl.Displacement("left", x=0, y=0),
        dl.Displacement("prop", y=0),
        dl.Rigid("punch", y=-1.0, sliding=True),
    ],
    degree=2,
)
path = dl.LoadPath([0, 1], steps=5)

problems = {"uniform": uniform}
for objective in ("stiffness", "energy"):
    goal = dl.Goal(objective, diameter=(0.08, 0.28))
    found = dl.optimize(uniform, path, goal, f"out/{objective}", overwrite=True)
    problems[objective] = found.design.problem(found.diameters)

energies = {}
for name, problem in problems.items():
    # The continuum counts half of a strut that lies in the outline, so the twin does too.
    models = problem, dl.resolve(problem, outline="periodic")
    energies[name] = [list(model.steps(path))[-1].values["work"] for model in models]
    if part.mesh.comm.rank == 0:
        print(
            "{:>9}: {:7.2f} N mm two-scale, {:7.2f} with every strut".format(name, *energies[name])
        )

"""A honeycomb cantilever whose walls taper toward its tip, bent past yield. Units: N, mm, MPa."""

import dolfinx_lattice as dl

alsi10mg = dl.VoceLaw(70000, 190, 16000, 90, 13.5)
honeycomb = dl.Lattice(
    "honeycomb", alsi10mg, size=0.8, wall=lambda x: 0.16 - 0.06 * x[0] / 120, joints="fused"
)
problem = dl.LatticeProblem(
    dl.rectangle(size=(120, 40), elements=(24, 8)),
    honeycomb,
    [dl.Displacement("left", x=0, y=0), dl.Displacement("right", y=3)],
    thickness=10,
    probes={"root": (10, 38)},
)
result = dl.run(
    problem, dl.LoadPath([0, 1], steps=10), "out/honeycomb", overwrite=True, verbose=True
)
walls = problem.struts_at((10, 38))
if problem.part.mesh.comm.rank == 0:
    print("Moments at the walls' ends, near the root:", walls["moment_end"].round(2))

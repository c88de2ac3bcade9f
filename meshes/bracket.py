"""Write the tutorial's bracket to bracket.step, in the current folder. Units: mm."""

import gmsh

gmsh.initialize()
occ = gmsh.model.occ
corners = [occ.addPoint(x, y, 0) for x, y in ((0, 0), (90, 24), (90, 60), (0, 60))]
outline = occ.addCurveLoop([occ.addLine(corners[i - 1], corners[i]) for i in range(4)])
bore = occ.addCurveLoop([occ.addCircle(70, 42, 0, 8)])
occ.extrude([(2, occ.addPlaneSurface([outline, bore]))], 0, 0, 18)
occ.synchronize()
gmsh.write("bracket.step")
gmsh.finalize()

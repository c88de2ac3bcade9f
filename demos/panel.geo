// A quarter of a square sandwich panel, in mm: skins of 0.4 on a core of 12.
Point(1) = {0, 0, 0};
edge[] = Extrude {100, 0, 0} { Point{1}; Layers{6}; };
base[] = Extrude {0, 100, 0} { Curve{edge[1]}; Layers{6}; Recombine; };
lower[] = Extrude {0, 0, 0.4} { Surface{base[1]}; Layers{1}; Recombine; };
core[] = Extrude {0, 0, 12} { Surface{lower[0]}; Layers{2}; Recombine; };
upper[] = Extrude {0, 0, 0.4} { Surface{core[0]}; Layers{1}; Recombine; };

Physical Volume("skins") = {lower[1], upper[1]};
Physical Volume("core") = {core[1]};
Physical Surface("top") = {upper[0]};

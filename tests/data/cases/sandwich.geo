// A quarter of a sandwich strip: skins of 0.5 on a core of 10, spanning 200.
Point(1) = {0, 0, 0};
edge[] = Extrude {100, 0, 0} { Point{1}; Layers{20}; };
base[] = Extrude {0, 10, 0} { Curve{edge[1]}; Layers{2}; Recombine; };
lower[] = Extrude {0, 0, 0.5} { Surface{base[1]}; Layers{1}; Recombine; };
core[] = Extrude {0, 0, 10} { Surface{lower[0]}; Layers{2}; Recombine; };
upper[] = Extrude {0, 0, 0.5} { Surface{core[0]}; Layers{1}; Recombine; };
Physical Volume("skins") = {lower[1], upper[1]};
Physical Volume("core") = {core[1]};

// A core of 4 x 2 x 2 between two plates.
Point(1) = {-0.3, 0, 0};
edge[] = Extrude {0, 2, 0} { Point{1}; Layers{2}; };
base[] = Extrude {0, 0, 2} { Curve{edge[1]}; Layers{1}; Recombine; };
first[] = Extrude {0.3, 0, 0} { Surface{base[1]}; Layers{1}; Recombine; };
core[] = Extrude {4, 0, 0} { Surface{first[0]}; Layers{2}; Recombine; };
last[] = Extrude {0.3, 0, 0} { Surface{core[0]}; Layers{1}; Recombine; };
Physical Volume("plates") = {first[1], last[1]};
Physical Volume("core") = {core[1]};
Physical Surface("left") = {base[1]};
Physical Surface("right") = {last[0]};

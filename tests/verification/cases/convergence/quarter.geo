// A quarter of the disc of tests/acceptance/slow/multiphase-disc.toml. Its straight sides are walls.
size = 0.03;
Point(1) = {0, 0, 0, size};
Point(2) = {0.5, 0, 0, size};
Point(3) = {0, 0.5, 0, size};
Line(1) = {1, 2};
Circle(2) = {2, 1, 3};
Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3};
Plane Surface(1) = {1};
Physical Curve("rim") = {2};
Physical Surface("tissue") = {1};

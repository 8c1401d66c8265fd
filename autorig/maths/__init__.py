"""Arrays, rotations, geometry, graphs and compiled kernels. Nothing here knows of bodies or files."""

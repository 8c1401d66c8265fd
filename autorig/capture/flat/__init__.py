"""Drawings and the 2D poses of a video, lifted to 3D on the same body that markers use."""

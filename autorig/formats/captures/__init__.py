"""Recordings and drawings: markers, joint angles, sensors and 2D poses."""

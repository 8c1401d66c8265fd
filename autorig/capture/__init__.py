"""Markers, joint angles, sensors and drawings, each to a `Motion` of one jointed body."""

"""Rough characters by the thousand, with their true joints: what the prior learns from.

A body is built from lofts or taken from an artist, then reshaped, dressed, posed and put in a scene.
Its numbers are the ranges of what people model, in heights of the bare body, and are meant to be wide.
"""

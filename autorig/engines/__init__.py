"""Adapting a fitted rig to an engine: its bone names, root bone, bone axes and rest pose."""

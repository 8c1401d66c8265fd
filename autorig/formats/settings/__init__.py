"""The JSON files that users keep: templates, rig files, pins, sidecars and bone maps."""

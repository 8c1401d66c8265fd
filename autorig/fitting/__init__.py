"""From a skeleton and a template to a rig. Lengths are fractions of the height; the soles are at Y = 0."""

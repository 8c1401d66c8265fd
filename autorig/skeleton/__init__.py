"""From a solid to a tree of curves."""

"""Files that hold a skeleton in motion."""

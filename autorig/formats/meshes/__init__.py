"""Files that hold a character."""

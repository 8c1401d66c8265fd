"""A module per file format. No other code knows a file's layout."""

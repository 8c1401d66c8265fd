"""`autorig view`: a local page to look at a fit and correct it. Only `session` works without viser."""

"""`autorig sketch`: a local page to draw key poses in. It needs no extra."""

"""Clips, and carrying them from one skeleton to another. `retarget.py` lists the steps."""

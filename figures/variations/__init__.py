"""Re-pose, reshape and dress a character whose rig is known. Each function draws its sizes at random."""

"""The weights that the circuits really apply: their angles, their norms and their errors."""

"""The LCU walk of Su et al."""

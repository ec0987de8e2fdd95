"""From an error budget to walks, phase estimation and their comparison."""

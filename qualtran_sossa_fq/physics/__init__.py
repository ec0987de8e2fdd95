"""Systems, lattice sums, operators and energy bounds. Nothing here imports Qualtran."""

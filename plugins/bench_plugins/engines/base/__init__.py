"""Problem arrays, tolerances, the clock, compilation, and the LP and MIP solvers."""

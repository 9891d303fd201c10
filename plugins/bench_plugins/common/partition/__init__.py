"""A set-partitioning master over routes, with its cuts and branching."""

"""Presenting what `analysis` computes: in the terminal, as HTML or LaTeX, and in figures."""

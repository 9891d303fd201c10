"""The terminal, HTML, LaTeX and figures: the presentation of what `analysis` computes."""

"""Cuts on the edges of a capacitated problem, beyond rounded capacity (Lysgaard, Letchford and Eglese, 2004)."""

"""Separation of cuts, on the edges and on the routes."""

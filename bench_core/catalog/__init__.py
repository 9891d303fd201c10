"""Datasets, downloads and best-known values."""

"""The catalog holds the standard problems, the datasets, their downloads, best-known values and the papers' tables."""

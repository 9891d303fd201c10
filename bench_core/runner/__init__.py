"""Tasks, worker processes, limits, and records on disk."""

"""Instances, problems, solutions and the checker. Depends on numpy alone."""

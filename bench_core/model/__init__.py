"""The model holds instances, problems, solutions and the checker. It depends on numpy alone."""

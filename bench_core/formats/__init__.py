"""This package reads and writes instance and solution files."""

"""Measures, statistics and rankings: numbers from records, and no presentation."""

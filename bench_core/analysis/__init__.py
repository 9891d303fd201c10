"""Measures, statistics and rankings: numbers from records. Their presentation is left to `report`."""

"""This package computes measures, statistics and rankings from records. Their presentation is left to `report`."""

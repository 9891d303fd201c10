"""Checking the proof of a bound on the fleet. It is plain numpy, and shares no code with any search."""

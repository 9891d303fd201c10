"""This package verifies the proof of a lower bound on the fleet. It is plain numpy, and shares no code with a search.

Most proofs give each customer a share, or a prize. If no vehicle can collect more than 1, and the shares total more
than m, then m vehicles are too few. `kinds.verify` is the place to start reading.
"""

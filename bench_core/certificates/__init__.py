"""This package verifies the proof of a lower bound on the fleet. It is plain numpy, and shares no code with a search.

Most proofs are dual solutions of a covering LP. They give each customer a number, which is called its share in a
bin-packing bound and its dual in a bound over routes. If no vehicle can collect more than 1, and the numbers total more
than m, then m vehicles are too few.

`kinds.verify` is the place to start reading. docs/min-fleet.md lists the fields of each kind of certificate.
"""

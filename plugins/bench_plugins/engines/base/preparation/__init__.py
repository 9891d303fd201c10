"""Preparing a problem for any method, so that no claim depends on units or on how a forbidden arc is written.

- `times` caps huge travel times and limits.
- `costs` brings costs to the scale of an LP, and `granularity` finds the number of which they are all multiples.
- `units` chooses the units of cost, time and load.
- `arrays` takes all of these steps for a problem with one type of vehicle.
- `tolerances` names what is allowed for rounding.

Each step only relaxes the problem. So a bound on the prepared problem holds for the real one, and a solution of it is
reported once the checker has accepted it (`reporting`).
"""

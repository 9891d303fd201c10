"""Saving a vehicle by annealing under penalties: all customers stay on routes, which may be late or overloaded.

`search` has the outline. An iteration is one step of `strings` and a few of `exchanges`. `penalties` says what time
warp and excess load cost, and `trial` takes back a step that is not accepted.
"""

"""Local search: one representation of routes, the moves on it, SISR and route elimination.

`joins` describes changes to routes. `linked_routes` evaluates their time warp and excess load, and makes them. All else
is built on those two.
"""

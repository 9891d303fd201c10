"""Local search: one representation of routes, the moves on it, SISR and route elimination.

`joins` describes changes to routes, and `linked_routes` evaluates and makes them. All else is built on those two.
"""

"""Algorithms that are made up on the spot."""

GOOD = [[1], [2, 3]]  # a solution of `square`


def one_off(solve, **members):
    return type("OneOff", (), {"name": "one_off", "problems": ("fleet",), "solve": solve, **members})()

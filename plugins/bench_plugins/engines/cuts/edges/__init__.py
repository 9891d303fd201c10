"""Cuts on the edges of a capacitated problem, beyond rounded capacity (Lysgaard, Letchford and Eglese, 2004).

Each family has a module, with a function that takes a `point.Point` and yields cuts. `separation` calls those that
`switches` turns on.
"""

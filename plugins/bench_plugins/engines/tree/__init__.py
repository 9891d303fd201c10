"""The master problem, branching, and branch-cut-and-price.

Equation numbers are those of the survey of Baldacci, Mingozzi and Roberti (2012).
"""

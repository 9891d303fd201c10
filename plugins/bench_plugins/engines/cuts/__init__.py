"""Separation: finding the cuts that an LP's solution violates.

- `capacity_sets`, with `capacity_search`, finds rounded capacity cuts, and `two_paths` finds 2-path cuts. Both look at
  the flow on the edges, and return sets of customers.
- `edges` has the further cuts on the edges, such as combs and multistars.
- `subset_rows` and `cliques` look at the routes in use, and return rows of the master problem.

"The survey" is that of Baldacci, Mingozzi and Roberti (2012).
"""

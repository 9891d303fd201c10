# branch_and_price as published: branching on arcs, with no cuts, elimination or heuristics.
defaults:
  - branch_and_price
  - _self_

subset_row_cuts: false
eliminate_structures: false
heuristics: false
branching: arc

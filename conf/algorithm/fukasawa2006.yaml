# set_partitioning after Fukasawa et al.: q-routes, capacity cuts and branching.
defaults:
  - set_partitioning
  - _self_

routes: q
tabu_pricing: false
two_path_cuts: false
subset_row_cuts: false
dual_ascent: false
eliminate_arcs: false
enumerate_routes: false

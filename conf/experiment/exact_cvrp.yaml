# @package _global_
# The exact methods side by side, on CVRP sets A to P.
defaults:
  - override /problem: distance

time_limit: 120

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: two_index,two_commodity,set_partitioning,vrpsolver
      dataset: cvrp_a,cvrp_b,cvrp_e,cvrp_f,cvrp_m,cvrp_p

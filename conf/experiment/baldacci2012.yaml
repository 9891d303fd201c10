# @package _global_
# The instances of the survey's two tables; `reproduce` prints them.
defaults:
  - override /problem: distance

time_limit: 120

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: set_partitioning
      dataset: cvrp_a,cvrp_b,cvrp_e,cvrp_f,cvrp_m,cvrp_p,solomon50,solomon100

# @package _global_
# Our heuristics beside the peers, on the fleet of Solomon 100, with three seeds.
defaults:
  - override /problem: fleet

time_limit: 10

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: insertion,lau_tabu,pyvrp,ortools
      seed: 1,2,3

# @package _global_
# Customers served, and their bound, as the fleet of class C1 shrinks.
defaults:
  - override /problem: limited_fleet

dataset:
  only: [C1*]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: lau_tabu,lau_upper_bound
      problem.vehicles: range(4,11)

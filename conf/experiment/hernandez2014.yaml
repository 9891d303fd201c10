# @package _global_
# The instances of Hernandez et al.; `reproduce` prints its tables.
defaults:
  - override /algorithm: branch_and_price

time_limit: 300

dataset:
  only: [C2*, R2*, RC2*]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: multi_trip,multi_trip_long
      problem.distances: trunc2,exact
      dataset.customers: 25,40

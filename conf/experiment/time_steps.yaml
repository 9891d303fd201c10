# @package _global_
# How the time step and the choice of cycle bear on the bound, the vehicles and the time.
defaults:
  - override /dataset: solomon25

dataset:
  only: [R1*]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: slp,slp_rounding,rounding_fattest,rounding_product
      algorithm.step: 1,2,5,10,20

# @package _global_
# The time-indexed methods on the paper's grid; `reproduce` runs just the rows of its tables.
defaults:
  - override /algorithm: vtlp

algorithm:
  grid: paper
  step: 10

problem:
  capacitated: false

dataset:
  only: [C1*, R1*, RC1*]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: vtlp,slp,vtip,slp_rounding
      dataset: solomon25

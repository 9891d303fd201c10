# @package _global_
# Tune lau_tabu on its mean gap with Optuna; needs the extra `tune`.
defaults:
  - override /algorithm: lau_tabu
  - override /dataset: solomon50
  - override /problem: distance
  - override /hydra/sweeper: optuna

algorithm:
  iterations: 5000  # the same effort for every trial

dataset:
  only: ["*104", "*204"]

hydra:
  mode: MULTIRUN
  sweeper:
    direction: minimize
    n_trials: 20
    n_jobs: 1
    sampler:
      seed: 1
    params:
      algorithm.tabu_length: range(10,200,10)
      algorithm.count_limit: range(50,1000,50)

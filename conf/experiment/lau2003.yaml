# @package _global_
# Table 2 of Lau et al.; `reproduce` adds the study limited_fleet for its Tables 4 and 5.

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: lau_tabu

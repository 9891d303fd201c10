# @package _global_
# The six bounds on the fleet, on Solomon's instances.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: clique,capacity,bp,er,er_bpp,er_bppc
      dataset: solomon25,solomon50,solomon100

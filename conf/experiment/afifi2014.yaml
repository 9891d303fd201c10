# @package _global_
# The bounds of Afifi et al. on all 468 instances; `reproduce` prints its tables.

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      algorithm: clique,capacity,bp,er,er_bpp,er_bppc
      dataset: solomon25,solomon50,solomon100,homberger200,homberger400,homberger600,homberger800,homberger1000

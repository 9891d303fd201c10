# slp_rounding that takes the fattest cycle.
defaults:
  - slp_rounding
  - _self_

cycle: fattest

# slp_rounding that takes the cycle with the largest product of length and fatness.
defaults:
  - slp_rounding
  - _self_

cycle: product

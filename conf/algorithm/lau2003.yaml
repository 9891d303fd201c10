# lau_tabu with the paper's moves alone: no kicks, no moves within a route.
defaults:
  - lau_tabu
  - _self_

kicks: 0
polish: false

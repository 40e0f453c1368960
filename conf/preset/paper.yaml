# @package _global_
# The paper's 20 fine-grid campaigns, and their comparison.
defaults:
  - override /grid: fine

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      target: mars,mercury,1989ml,tempel1
      +contender: hodographic,cubic10,quintic10,cubic40,quintic40

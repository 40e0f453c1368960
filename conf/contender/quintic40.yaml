# @package _global_
defaults:
  - override /method: bspline
  - override /spline: quintic40

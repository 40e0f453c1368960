# @package _global_
defaults:
  - override /method: bspline
  - override /spline: cubic10

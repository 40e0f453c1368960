# auto under a thrust limit, or any other that shapes the flight; otherwise quintic10.
# A degree or an nc names one of the paper's splines, which have equal knot spans.
defaults:
  - quintic10@usual
  - _self_

auto: null
degree: ${usually:${spline.usual.degree}}
nc: ${usually:${spline.usual.nc}} # control points

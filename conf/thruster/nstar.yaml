# NSTAR, the gridded ion engine of Deep Space 1 and Dawn.
kind: polynomial
name: nstar
source: NSTAR in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.525
max_kw: 2.6
# In ascending powers of one engine's input power in kW.
thrust_mn: [26.337459, -51.694393, 90.486509, -36.720293, 5.145602]
flow_mg_s: [2.506, -5.3568, 6.2539, -2.5372, 0.36985]

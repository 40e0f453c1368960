kind: polynomial
name: vulcan_vc2
source: >-
  Vulcan_VC2 in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f),
  a 2024 fit to NASA's launch performance site
c3_km2_s2: [0, 60]  # where the fit holds
# In ascending powers of C3.
mass_kg: [5909.4, -120.483, 0.547153]
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: 28.5  # of the departure asymptote, either side of the equator

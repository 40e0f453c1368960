# Your own vehicle. See docs/spacecraft.md.
kind: polynomial
name: null
c3_km2_s2: ???  # [least, most]: where the fit holds
mass_kg: ???  # in ascending powers of C3, as in [3300,-109]
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: 28.5  # of the departure asymptote, either side of the equator

kind: polynomial
name: atlas_v_551
source: >-
  Atlas_V_551 in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f),
  an older fit to NASA's launch performance site
c3_km2_s2: [0, 60]  # where the fit holds
# In ascending powers of C3.
mass_kg: [6105.805467912235, -110.8508396908547, 0.643768528817975, -0.00038548439502913404, -7.341992328621748e-06, 1.301844486596309e-07]
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: 28.5  # of the departure asymptote, either side of the equator

kind: polynomial
name: atlas_v_401
source: >-
  Atlas_V_401 in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f),
  an older fit to NASA's launch performance site
c3_km2_s2: [0, 60]  # where the fit holds
# In ascending powers of C3.
mass_kg: [3034.669922054189, -64.48021028098837, 0.3574690697626631, -0.001436080419863095, 2.5304020641252383e-05, -1.549419386562148e-07]
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: 28.5  # of the departure asymptote, either side of the equator

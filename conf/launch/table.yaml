# Your own vehicle, from a table. See docs/spacecraft.md.
kind: table
name: null
path: ???  # with the columns c3_km2_s2 and mass_kg
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: 28.5  # of the departure asymptote, either side of the equator

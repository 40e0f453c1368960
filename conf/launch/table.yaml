# Your own vehicle, from a table, a workbook or an EMTG option file. See docs/spacecraft.md.
kind: table
path: ???  # with the columns c3_km2_s2 and mass_kg, in any common unit
sheet: null  # of a workbook, if several have a table
name: null  # which vehicle, if the file has several
margin: 0  # the share of that mass which is held back, such as 0.1
max_declination_deg: null  # of the departure asymptote; 28.5, unless an EMTG file gives it

# Rank every body of an MPC, JPL or plain catalogue. See docs/surveys.md.
kind: catalogue
path: ???
sheet: null # of a workbook, if several have a table
finalists: 100 # the bodies that get full grids and free dates
dynamics: planets # or two_body
filters: {} # ranges of numeric columns, as in target.filters.H.max=22 target.filters.a.min=0.8
# For a table that does not say, or says wrongly:
frame: null # ecliptic or equatorial, of J2000
centre: null # sun or barycentre

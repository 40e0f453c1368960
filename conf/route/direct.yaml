# From the origin to the target.
kind: direct
flybys: [] # up to six planets on the way, in order, as in [venus,earth]; or auto, to choose them
stops: [] # the same with limits, as in [venus,{body:earth,latest:2032-01-01,min_altitude_km:500}]
min_altitude_km: null # above the mean radius; by default 300, and a safe distance from the giants

# With flybys=auto. See docs/surveys.md.
max_flybys: 3
planets: null # to choose from; by default, those that could help
finalists: 5 # the sequences that are solved in full

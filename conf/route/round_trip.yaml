# To the target, a stay there, and back to the origin. A cell's flight time covers all three.
kind: round_trip
flybys: [] # up to six planets on the way out, in order; or auto, to choose them
stops: [] # the same with limits, as in [venus,{body:earth,latest:2032-01-01,min_altitude_km:500}]
min_altitude_km: null # above the mean radius; by default 300, and a safe distance from the giants
stay_days: 30 # at least

# With flybys=auto. See docs/surveys.md.
max_flybys: 3
planets: null # to choose from; by default, those that could help
finalists: 5 # the sequences that are solved in full

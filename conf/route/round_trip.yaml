# To the target, a stay there, and back to the origin. A cell's flight time covers all three.
kind: round_trip
flybys: [] # up to three planets on the way out, in order
min_altitude_km: null # above the mean radius; by default 300, and a safe distance from the giants
stay_days: 30 # at least

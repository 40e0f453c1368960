# From the origin to the target.
kind: direct
flybys: [] # up to three planets on the way, in order, as in [venus,earth]
min_altitude_km: null # above the mean radius; by default 300, and a safe distance from the giants

# To the target, a stay there, and back to the origin. A cell's flight time covers all three.
# Any flybys or stops are on the way out.
defaults: [direct, _self_]

kind: round_trip
stay_days: 30 # at least

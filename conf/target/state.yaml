# A heliocentric state in ECLIPJ2000.
kind: state
name: Target
epoch: ??? # a UTC date, or a JD or an MJD in TDB
position_km: ??? # [x, y, z]
velocity_km_s: ???
dynamics: planets # or two_body; matters only away from the epoch

# Heliocentric osculating elements in the ecliptic of J2000.
kind: elements
name: Target
epoch: ??? # a UTC date, or a JD or an MJD in TDB
e: ???
i_deg: ???
node_deg: ??? # longitude of the ascending node
peri_deg: ??? # argument of perihelion

# Either these two...
a_au: null
mean_anomaly_deg: null
# ...or these.
q_au: null
perihelion_time: null

dynamics: planets # or two_body

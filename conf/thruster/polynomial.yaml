# Your own thruster. See docs/spacecraft.md.
kind: polynomial
name: null
min_kw: ???
max_kw: ???
# In ascending powers of one engine's input power in kW, as in [7.3,32.9].
thrust_mn: ???
flow_mg_s: ???

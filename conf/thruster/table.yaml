# Your own thruster, from a throttle table. See docs/spacecraft.md.
kind: table
name: null
path: ???  # with power_kw and two of thrust_mn, flow_mg_s and isp_s; or an EMTG .ThrottleTable

# Your own thruster, from a throttle table, a workbook or an EMTG file. See docs/spacecraft.md.
kind: table
path: ???  # with power_kw and two of thrust_mn, flow_mg_s and isp_s, in any common unit
sheet: null  # of a workbook, if several have a table
name: null  # which engine, if the file has several

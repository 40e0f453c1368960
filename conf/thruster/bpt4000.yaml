# BPT-4000, a Hall thruster, throttled for thrust.
kind: polynomial
name: bpt4000
source: BPT-4000_High-Thrust in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.302
max_kw: 4.839
# In ascending powers of one engine's input power in kW.
thrust_mn: [-8.597025, 77.342132, -2.118891, -1.15094, 0.17387]
flow_mg_s: [0.352444, 6.847936, -1.632373, 0.235144, -0.011949]

# BPT-4000, a Hall thruster, throttled for specific impulse.
kind: polynomial
name: bpt4000_high_isp
source: BPT-4000_High-Isp in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.302
max_kw: 4.839
# In ascending powers of one engine's input power in kW.
thrust_mn: [-7.181341, 72.030104, -9.517167, 1.637023, -0.095437]
flow_mg_s: [1.244345, 3.743362, -0.80279, 0.148511, -0.008432]

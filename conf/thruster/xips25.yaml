# XIPS-25, a 25 cm gridded ion engine.
kind: polynomial
name: xips25
source: XIPS-25 in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.436
max_kw: 5.03
# In ascending powers of one engine's input power in kW.
thrust_mn: [-0.3984, 35.3591, 1.4111, -0.4966, 0.0367]
flow_mg_s: [0.8211, 0.0426, 0.5402, -0.1219, 0.0091]

# NEXT-C, a gridded ion engine, throttled for specific impulse.
kind: polynomial
name: next_high_isp
source: NEXTC_TT11_NewFrontiers_High_Isp in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.64
max_kw: 7.36
# In ascending powers of one engine's input power in kW.
thrust_mn: [3.68945763, 40.543251, -7.91621814, 1.72548416, -0.111563126]
flow_mg_s: [2.22052155, -0.180919262, 0.027771576, 0.029887398, -0.002913991]

# NEXT-C, a gridded ion engine, throttled for thrust.
kind: polynomial
name: next
source: NEXTC_TT11_NewFrontiers_High_Thrust in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 0.64
max_kw: 7.36
# In ascending powers of one engine's input power in kW.
thrust_mn: [11.9, 16.1, 11.4181412, -2.04053417, 0.101855017]
flow_mg_s: [2.75956482, -1.71102132, 1.21670237, -0.207253445, 0.011021367]

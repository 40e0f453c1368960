# Made-up figures for a small Hall thruster, for preset=smallsat. Copy it for your data sheet's.
kind: polynomial
name: small_hall
min_kw: 0.15
max_kw: 0.45
thrust_mn: [-1, 60] # 8 to 26 mN
flow_mg_s: [0.35, 2.9] # 1040 to 1600 s

# AEPS, a 13 kW Hall thruster.
kind: polynomial
name: aeps
source: AEPS_PolyFit_HTandHI in the public hardware files of NASA's EMTG (nasa/EMTG@5e8817f)
min_kw: 2.7
max_kw: 13.1
# In ascending powers of one engine's input power in kW.
thrust_mn: [150.425793, -84.9145941, 50.8811269, -7.55386372, 0.48451945, -0.0114744279]
flow_mg_s: [-26.7251013, 21.6210801, -3.75871135, 0.306458349, -0.0112502819, 0.000137590778]

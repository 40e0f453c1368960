# Table 1 of the paper, after Gondelach and Noomen (2015).
radial: 1, t, sin(pi*t), t*sin(2*pi*t), t*cos(2*pi*t)
transverse: 1, t, sin(pi*t), t*sin(2*pi*t), t*cos(2*pi*t)
axial: cos(pi*t), t^2, t^3, t^3*cos(pi*t), t^3*sin(pi*t)

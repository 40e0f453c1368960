# Table 1 of the paper, after Gondelach and Noomen (2015).
radial: 1, t, t^2, t*sin(2*pi*t), t*cos(2*pi*t)
transverse: 1, t, t^2, t*sin(2*pi*t), t*cos(2*pi*t)
axial: cos(pi*t), t^5, t^6, t^6*cos(pi*t), t^6*sin(pi*t)

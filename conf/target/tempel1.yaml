# Comet 9P/Tempel 1, from table 2 of the paper. Integrated under the planets.
defaults: [elements, _self_]

name: Tempel 1
epoch: "2028-01-01"
a_au: 3.30229
e: 0.46352
i_deg: 10.45600
node_deg: 66.57384
peri_deg: 184.80218
mean_anomaly_deg: 353.03934

# Near-Earth asteroid (10302) 1989 ML, from table 2 of the paper. Integrated under the planets.
defaults: [elements, _self_]

name: 1989 ML
epoch: "2028-01-01"
a_au: 1.27274
e: 0.13679
i_deg: 4.37885
node_deg: 104.26705
peri_deg: 183.67239
mean_anomaly_deg: 290.68494

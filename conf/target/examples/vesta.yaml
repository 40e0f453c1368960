# Asteroid (4) Vesta, from the Minor Planet Center's MPCORB. For preset=dawn.
kind: elements
name: Vesta
epoch: 2459000.5
a_au: 2.3620141
e: 0.0885158
i_deg: 7.14190
node_deg: 103.80908
peri_deg: 150.87484
mean_anomaly_deg: 204.32771

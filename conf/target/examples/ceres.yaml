# Dwarf planet (1) Ceres, from the Minor Planet Center's MPCORB. For preset=dawn_tour.
kind: elements
name: Ceres
epoch: 2459000.5
a_au: 2.7676569
e: 0.0775571
i_deg: 10.58862
node_deg: 80.28698
peri_deg: 73.73161
mean_anomaly_deg: 162.68631

# @package _global_
# A mission like Dawn's: to Vesta on one ion engine, here without the flyby of Mars.
# The array has power to spare at the Earth, and starves the engine in the asteroid belt.
defaults:
  - override /target: examples/vesta
  - override /spacecraft: solar
  - override /thruster: nstar
  - override /launch: atlas_v_401

spacecraft:
  mass_kg: 1218 # a cap: the vehicle spends the rest of its performance on launch energy
  dry_mass_kg: 800
  array_kw: 10.3
  array_law: empirical
  degradation_per_year: 0.02
  bus_kw: 0.6
  duty_cycle: 0.9
  coast_days: 60 # to check the spacecraft out

launch:
  margin: 0.1

grid:
  departure: { start: "2028-01-01", stop: "2030-12-31", step_days: 30 }
  tof_days: { start: 1300, stop: 2000, step: 50 }

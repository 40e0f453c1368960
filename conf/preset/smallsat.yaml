# @package _global_
# A small satellite to the near-Earth asteroid 1989 ML. It shares a ride to just past escape,
# so there is no vehicle to choose, and it brings a thruster of its own.
defaults:
  - override /target: 1989ml
  - override /spacecraft: solar
  - override /thruster: examples/small_hall

spacecraft:
  mass_kg: 120
  dry_mass_kg: 80
  v_inf_km_s: 0.5
  array_kw: 0.7
  bus_kw: 0.08
  duty_cycle: 0.85
  coast_days: 30
  min_sun_distance_au: 0.9

grid:
  departure: { start: "2028-01-01", stop: "2031-06-01", step_days: 30 }
  tof_days: { start: 400, stop: 1100, step: 50 }

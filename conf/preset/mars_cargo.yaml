# @package _global_
# Cargo to Mars on three Hall thrusters. No mass is given: each cell weighs launch energy
# against launch mass, and the map shows what arrives.
defaults:
  - override /target: mars
  - override /spacecraft: solar
  - override /thruster: aeps
  - override /launch: falcon_heavy_expendable

spacecraft:
  array_kw: 60
  degradation_per_year: 0.01
  bus_kw: 2
  thrusters: 3
  duty_cycle: 0.95
  coast_days: 14

launch:
  margin: 0.1

grid:
  departure: { start: "2030-01-01", stop: "2032-03-01", step_days: 20 }
  tof_days: { start: 400, stop: 1100, step: 50 }

# @package _global_
# The whole of Dawn: past Mars, 270 days at Vesta, and on to Ceres, around its own launch date.
# The masses and the engine are those of the EMTG example that is distributed with NASA's GMAT.
defaults:
  - override /target: examples/ceres
  - override /spacecraft: solar
  - override /thruster: polynomial

route:
  stops:
    - { body: mars, min_altitude_km: 600 }
    - { body: examples/vesta, stay_days: 270 }

spacecraft:
  mass_kg: 1108.13
  v_inf_km_s: 2.294
  array_kw: 10.3
  bus_kw: 0.25
  coast_days: 46 # to check the spacecraft out

thruster:
  min_kw: 0.6
  max_kw: 7.1
  thrust_mn: [7.282, 32.901]
  flow_mg_s: [1.066, 0.699]

grid:
  departure: { start: "2007-06-29", stop: "2007-11-26", step_days: 30 }
  tof_days: { start: 2511, stop: 2911, step: 100 }

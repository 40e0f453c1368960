# A solar array that feeds thrusters. See docs/spacecraft.md.
defaults:
  - override /thruster@_global_.thruster: next

kind: solar
array_kw: 10  # at 1 au, at launch
array_law: inverse_square  # or empirical: cells work better in the cold
degradation_per_year: 0  # such as 0.02
bus_kw: 0  # taken before the thrusters get any
power_margin: 0  # the share of the thrusters' power that is held back, such as 0.1
thrusters: 1  # the most that can run at once

# A launch vehicle chooses these two for each cell. A value that you give is then a cap.
mass_kg: ${without_vehicle:1000}  # at departure
v_inf_km_s: ${without_vehicle:0}  # the most excess speed at departure, in any direction

dry_mass_kg: null  # the least that must arrive
duty_cycle: 1  # the share of the time that the engine can run
coast_days: 0  # without thrust, after launch
flyby_coast_days: 0  # before and after each planet
arrival_coast_days: 0  # before each rendezvous and the end
arrival_v_inf_km_s: 0  # the most excess speed at the target; large for a flyby or an impact
min_sun_distance_au: null
max_propellant_kg: null  # the most that can be loaded, with its margin

# The mass budget. With any of these, "best" means the most net mass.
array_kg_per_kw: null
thruster_kg: null  # each, with its power unit
tank_fraction: null  # of the loaded propellant, such as 0.1
propellant_margin: null  # loaded beyond what is burned, such as 0.1

# An engine of limited thrust that uses up mass.
kind: electric
thrust_n: 0.3  # at 1 au
isp_s: 3000
thrust_law: constant  # or inverse_square: falling as 1/r², like solar power
max_thrust_n: null  # a cap, for inverse_square near the Sun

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
thruster_kg: null  # the engine with its power unit
tank_fraction: null  # of the loaded propellant, such as 0.1
propellant_margin: null  # loaded beyond what is burned, such as 0.1

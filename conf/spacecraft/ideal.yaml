# The paper's spacecraft: no mass, and no limit on thrust.
kind: ideal
max_accel_m_s2: null  # a plain acceleration limit, such as 3e-4
v_inf_km_s: 0  # the most excess speed that the launcher gives, in any direction
coast_days: 0  # without thrust, after launch
flyby_coast_days: 0  # before and after each planet
arrival_coast_days: 0  # before each rendezvous and the end
arrival_v_inf_km_s: 0  # the most excess speed at the target; large for a flyby or an impact
min_sun_distance_au: null

# An engine of limited thrust that uses up mass.
kind: electric
mass_kg: 1000  # at departure
thrust_n: 0.3  # at 1 au
isp_s: 3000
thrust_law: constant  # or inverse_square: falling as 1/r², like solar power
v_inf_km_s: 0  # the most excess speed that the launcher gives, in any direction

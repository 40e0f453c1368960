# No vehicle: the spacecraft leaves with its own mass_kg, at up to its v_inf_km_s.
kind: none

# @package grid.usual
# Section 5.1 of the paper.
departure: { start: "2028-01-01", stop: "2035-12-30", step_days: 20 }
tof_days: { start: 500, stop: 2000, step: 20 }
revolutions: [0, 1, 2, 3, 4, 5]

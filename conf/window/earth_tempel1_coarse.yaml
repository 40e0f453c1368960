# @package grid.usual
# Section 5.1 of the paper.
departure: { start: "2028-01-01", stop: "2043-12-28", step_days: 20 }
tof_days: { start: 400, stop: 1500, step: 20 }
revolutions: [0, 1, 2, 3, 4, 5]

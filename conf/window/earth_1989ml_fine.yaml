# @package grid.usual
# Section 5.1 of the paper.
departure: { start: "2028-01-01", stop: "2031-04-15", step_days: 5 }
tof_days: { start: 100, stop: 1000, step: 5 }
revolutions: [0, 1, 2]

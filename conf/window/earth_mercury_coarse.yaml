# @package grid.usual
# Section 5.1 of the paper.
departure: { start: "2028-01-01", stop: "2033-12-20", step_days: 20 }
tof_days: { start: 100, stop: 1400, step: 20 }
revolutions: [0, 1, 2, 3, 4, 5]

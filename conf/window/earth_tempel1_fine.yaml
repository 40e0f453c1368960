# @package grid.usual
# Section 5.1 of the paper.
departure: { start: "2028-01-01", stop: "2033-12-30", step_days: 10 }
tof_days: { start: 400, stop: 1500, step: 10 }
revolutions: [0, 1, 2, 3, 4, 5]

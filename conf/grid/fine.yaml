# One synodic period, closely.
# What is null comes from window/ for the paper's targets, and otherwise from the two orbits.
kind: fine
departure:
  start: null # UTC
  stop: null
  step_days: null
tof_days:
  start: null
  stop: null
  step: null
revolutions: null # a count, or a list such as [0,1,2]

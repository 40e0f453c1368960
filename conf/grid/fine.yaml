# One synodic period, closely.
# What is not set comes from window/ for the paper's targets, and otherwise from the two orbits.
kind: fine
departure:
  start: ${usually:${oc.select:grid.usual.departure.start,null}} # UTC
  stop: ${usually:${oc.select:grid.usual.departure.stop,null}}
  step_days: ${usually:${oc.select:grid.usual.departure.step_days,null}}
tof_days:
  start: ${usually:${oc.select:grid.usual.tof_days.start,null}}
  stop: ${usually:${oc.select:grid.usual.tof_days.stop,null}}
  step: ${usually:${oc.select:grid.usual.tof_days.step,null}}
revolutions: ${usually:${oc.select:grid.usual.revolutions,null}} # a count, or a list such as [0,1,2]

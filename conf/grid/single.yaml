# One cell. Two explicit states are joined at their epochs.
kind: single
departure: null # UTC
tof_days: null
revolutions: null # a count, or a list; by default every likely count

# The cells of a table with the columns departure, tof_days and optionally revolutions.
kind: points
path: ???
sheet: null # of a workbook, if several have a table
revolutions: null # for the rows that give none; by default every likely count

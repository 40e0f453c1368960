# An orbit file, a table of elements or states, or a SPICE kernel. See docs/targets.md.
kind: file
path: ???
sheet: null # of a workbook, if several have a table
name: null # number, designation or name, if the file has several bodies
dynamics: planets # or two_body; an SPK is used as it is
# For a table that does not say, or says wrongly:
frame: null # ecliptic or equatorial, of J2000
centre: null # sun or barycentre

# An orbit from JPL or the Minor Planet Center, or a SPICE kernel. See docs/targets.md.
kind: file
path: ???
name: null # number, designation or name, if the file has several bodies
dynamics: planets # or two_body; an SPK is used as it is

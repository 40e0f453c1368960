# An asteroid or a comet from JPL's Small-Body Database. See docs/targets.md.
kind: jpl
name: ??? # a name, number or designation: Bennu, 433, 67P, '2024 YR4'
dynamics: planets # or two_body
url: https://ssd-api.jpl.nasa.gov/sbdb.api
refresh: false # ask again, though a reply is cached

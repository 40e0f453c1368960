"""Where the planets, asteroids and comets are: heliocentric ECLIPJ2000 states.

`bodies.load_body` turns settings into a `body.Body`, which is one of four kinds:

    planets         read from DE440
    spk             read from a user's SPICE kernel
    interpolated    interpolated in a CCSDS OEM
    propagated      moved from one state (`orbit`) by `integration` under `gravity`

That state is typed, or comes from `jpl`, or from `files` through one of the `readers`. For a
survey, `catalogues` reads every body of a file, and `batch_propagation` moves them all at once.
"""

"""Where the planets, asteroids and comets are: heliocentric ECLIPJ2000 states."""

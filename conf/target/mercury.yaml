kind: planet
name: mercury

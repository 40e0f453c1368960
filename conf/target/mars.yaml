kind: planet
name: mars

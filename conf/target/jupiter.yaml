kind: planet
name: jupiter

kind: planet
name: neptune

kind: planet
name: uranus

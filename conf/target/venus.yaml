kind: planet
name: venus

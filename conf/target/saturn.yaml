kind: planet
name: saturn

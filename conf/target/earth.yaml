kind: planet
name: earth

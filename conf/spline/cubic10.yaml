degree: 3
nc: 10  # control points

degree: 5
nc: 10  # control points

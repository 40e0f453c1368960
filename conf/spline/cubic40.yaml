degree: 3
nc: 40  # control points

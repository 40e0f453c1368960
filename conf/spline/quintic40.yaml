degree: 5
nc: 40  # control points

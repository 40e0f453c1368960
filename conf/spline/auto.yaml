# Size and knots chosen for each cell.
auto: true
degree: null
nc: null

"""From a shape to a local optimum of the optimal control problem, with the engine on or off."""

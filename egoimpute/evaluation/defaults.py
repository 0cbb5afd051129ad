"""The simulation that `evaluate` and `simulate` make unless told otherwise. This module imports nothing heavy."""

SIZE, DEGREE, RATE = 500, 20, 0.2  # a setting of Chan & Li's simulations, and quick with every method

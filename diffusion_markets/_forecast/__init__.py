"""The parts of `ForecastGenerator`: its filter, state, diffusion, training and law."""

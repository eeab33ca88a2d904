"""What every estimator stands on: checks, conditions, the base class, the forecaster protocol and parallel work."""

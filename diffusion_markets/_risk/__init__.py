"""What portfolio risk and backtests rest on: the walk through history, its scores, and how results print."""

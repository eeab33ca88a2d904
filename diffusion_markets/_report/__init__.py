"""How an evaluation is shown: its samples, verdicts, figures and HTML page."""

"""Builds and checks the course website. Run `python -m website` at the top of the checkout."""

"""`python -m diffusion_markets._forecast` rebuilds the shipped weights."""

from .rebuilding import main

if __name__ == "__main__":
    main()

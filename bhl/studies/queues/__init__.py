"""Simulations as programs and the command line ask for them: with plans that are compiled, and many runs at once."""

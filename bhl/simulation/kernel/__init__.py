"""The compiled part of a simulation. `state.py` has its arrays, and `slots.py` what happens in a slot."""

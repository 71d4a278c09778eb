"""Simulated annealing where each beam has a constant rate.

`kernel/` is the compiled inner loop, and `annealer.py` takes drafts in and out of it. `schedules.py` sets its targets
and temperatures. `with_a_cycle.py`, `without_a_cycle.py` and `warm_start.py` choose what to try, in which order.
"""

"""Simulated annealing under a link, where lighting a beam lowers the rates of the others in its entry.

It also plans for channels that switch by themselves, and then takes constant rates as a link with no interference.

`kernel/` is the compiled inner loop, `sketch.py` makes the small model of the link that it works on, and `annealer.py`
takes drafts in and out of it. `attempt.py` is one annealing. `search.py` and `warm_start.py` choose what to try.
"""

"""Planning for a constellation. Each step gives its cells to satellites, and then lights them.

`serving.py` chooses the satellites, step after step, by `market.py` or by one of the usual rules. For a tiny window,
`enumeration.py` tries every choice. `lighting.py` anneals one step's cycle, and `steps.py` makes a plan of that.
"""

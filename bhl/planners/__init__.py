"""From a Mission to a Plan. Start with `solve.py`, which says what runs for a task, and why."""

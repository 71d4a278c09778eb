"""What people read of a simulation: its words, its report in a terminal, its pictures and its page."""

"""Arrivals, queues and policies, slot by slot."""

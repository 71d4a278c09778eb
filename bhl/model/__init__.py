"""Missions, plans, schedules, quantities and diagnostics: plain immutable data."""

"""The two simulated annealers: one for constant rates, and one for rates that depend on interference."""

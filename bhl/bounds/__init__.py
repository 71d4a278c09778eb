"""What no plan can beat: bounds on each objective, and proofs that there is no plan."""

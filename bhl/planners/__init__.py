"""The methods that turn a Mission into a Plan, and the paper's formulations."""

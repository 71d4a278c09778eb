"""From what a user gave to a Mission: the model's checks, and all that follows from the given values."""

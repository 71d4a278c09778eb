"""The policies that have names. It imports nothing, so that `bhl --help` stays quick."""

PLAN = "plan"

# With what each lights.
POLICIES = {
    PLAN: "The plan of `bhl compile`, again and again",
    "round-robin": "The beams whose turn it is",
    "random": "Any beams",
    "longest-queue": "The beams with most waiting",
    "max-weight": "About the highest sum of queue × bits sent, with interference counted",
}

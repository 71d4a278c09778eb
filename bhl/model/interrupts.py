"""Ctrl-C. It imports nothing, so that it is there before anything slow."""

# What a shell reports for a program that Ctrl-C ended.
INTERRUPTED = 130


def was_interrupted(error: BaseException | None) -> bool:
    """Ctrl-C while a compiled library or a class is being set up comes out as another error."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None

"""What the package raises and warns with when its input is at fault."""


class InputError(ValueError):
    """Bad input. The message is one line: the value, the rule that it breaks, and a remedy."""


class InputWarning(UserWarning):
    """Input that is odd but has one sensible reading."""

"""The errors that are the user's to mend, as opposed to defects of the program."""


class MetodikaError(Exception):
    """Bad rules, data or usage. The message is complete and needs no traceback."""


class UsageError(MetodikaError):
    """A wrong name, option or argument."""

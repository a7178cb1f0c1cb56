"""The errors that are the user's to mend, as opposed to defects of the program."""

from .messages import Message, verbatim


class MetodikaError(Exception):
    """Bad rules, data or usage. The message is complete and needs no traceback."""

    @property
    def message(self) -> Message:
        """The whole text, ready to be translated. `str(error)` is the same in English."""
        return self.args[0] if self.args and isinstance(self.args[0], Message) else verbatim(str(self))


class UsageError(MetodikaError):
    """A wrong name, option or argument."""

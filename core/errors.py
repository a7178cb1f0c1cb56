"""The errors that are the user's to mend, as opposed to defects of the program."""

from .messages import Message, joined, verbatim


class MetodikaError(Exception):
    """Bad rules, data or usage. The message is complete and needs no traceback."""

    def __init__(self, message: Message, *advice: Message) -> None:
        """`advice` is further sentences, which follow the message on its line."""
        super().__init__(joined([message, *advice]) if advice else message)

    @property
    def message(self) -> Message:
        """The whole text, ready to be translated. `str(error)` is the same in English."""
        return verbatim(self.args[0])


class UsageError(MetodikaError):
    """A wrong name, option or argument."""

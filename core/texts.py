"""Makes any text fit to be shown."""


def shortened(text: str, most: int = 300) -> str:
    """At most `most` characters. A text that was cut ends in an ellipsis."""
    return text if len(text) <= most else f"{text[: most - 1]}…"


def encodable(text: str) -> str:
    """Escapes what UTF-8 cannot encode: the lone surrogates that stand in a file name of another encoding."""
    return text.encode("utf-8", "backslashreplace").decode()

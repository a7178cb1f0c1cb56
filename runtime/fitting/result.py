"""The outcome of a fit: its coefficients, or an error."""

from attrs import frozen

from ...errors import MetodikaError


class FitError(MetodikaError):
    """The series cannot be fitted. The message is the reason alone: the caller knows the series' name."""


@frozen
class FittedModel:
    """A tuple has a coefficient per lag, from lag 1. `gamma` is empty for garch; `nu` is None for normal errors."""

    ar: tuple[float, ...]
    ma: tuple[float, ...]
    omega: float
    alpha: tuple[float, ...]
    gamma: tuple[float, ...]
    beta: tuple[float, ...]
    nu: float | None

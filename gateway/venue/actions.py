"""Commands that do not come by FIX. Each is journaled by name, so that a day can be run again.

Recovery never reads them. Still, an old journal should replay: so never rename an action, and give
it a new argument only at the end, with a default.
"""

from collections.abc import Callable
from functools import wraps
from inspect import signature
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from gateway.venue.venue import Venue

P = ParamSpec("P")
R = TypeVar("R")


class _Acts(Protocol):
    _venue: Venue


Actor = TypeVar("Actor", bound=_Acts)


def action(method: Callable[Concatenate[Actor, P], R]) -> Callable[Concatenate[Actor, P], R]:
    """One that raises has changed nothing, and is not journaled."""
    parameters = signature(method)

    @wraps(method)
    def journaled(actor: Actor, /, *arguments: P.args, **named: P.kwargs) -> R:
        result = method(actor, *arguments, **named)
        bound = parameters.bind(actor, *arguments, **named)
        bound.apply_defaults()
        actor._venue.on_action(method.__name__, bound.args[1:])
        return result

    return journaled

"""Turns a workflow, a function of a session, into a method of the Python API."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from hisdb.session import Session

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Operations:
    """A group of public methods. Each holds its documentation, and passes its arguments to one workflow."""

    def __init__(self, session: Session) -> None:
        self._session = session

    def _latest(self) -> Session:
        """The session, moved to the latest commit."""
        self._session.refresh()
        return self._session


def operation(
    workflow: Callable[Concatenate[Session, Arguments], Result],
) -> Callable[Concatenate[Operations, Arguments], Result]:
    """A method that runs `workflow` on the latest commit."""

    @wraps(workflow)
    def method(self: Operations, /, *args: Any, **kwargs: Any) -> Result:
        self._session.refresh()
        return workflow(self._session, *args, **kwargs)

    signature = inspect.signature(workflow)
    _, *rest = signature.parameters.values()
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__signature__ = signature.replace(parameters=[own, *rest])  # type: ignore[attr-defined]
    return method

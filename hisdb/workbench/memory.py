"""What the workbench keeps between requests. Its threads share it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """The latest results, up to a summed weight. Whoever asks for one that is being made waits for it."""

    def __init__(self, capacity: float, weigh: Callable[[Value], float] = lambda _: 1) -> None:
        self._capacity, self._weigh = capacity, weigh
        self._results: OrderedDict[Hashable, Future[Value]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            is_new = key not in self._results
            result = self._results.setdefault(key, Future())
            self._results.move_to_end(key)
        if is_new:
            try:
                value = make()
            except BaseException as error:
                with self._lock:
                    del self._results[key]
                result.set_exception(error)
            else:
                result.set_result(value)
                self._trim()
        return result.result()

    def _trim(self) -> None:
        with self._lock:
            weights = {key: self._weigh(result.result()) for key, result in self._results.items() if result.done()}
            total = sum(weights.values())
            for key in list(weights)[:-1]:
                if total > self._capacity:
                    total -= weights[key]
                    del self._results[key]

"""A digest of a user's function or of some numbers, so that results from before an edit are not reused."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from functools import partial
from types import CodeType
from typing import Any


def global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in filter(inspect.iscode, code.co_consts):
        yield from global_names(inner)


def _ingredients(value: Any, home: str) -> list[Any] | None:
    """What a value is made of, or None to take it as it is. Other modules' code is known by its name."""
    if inspect.iscode(value):
        return [value.co_code, value.co_names, *value.co_consts]
    if inspect.isfunction(value) and value.__module__ == home:
        used = [value.__globals__[name] for name in global_names(value.__code__) if name in value.__globals__]
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *enclosed, *used]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if inspect.isclass(value) and value.__module__ == home:
        return [
            member for name, member in vars(value).items() if inspect.isfunction(member) or name[0] != "_"
        ]
    if type(value).__module__ == home and hasattr(value, "__dict__"):
        return [type(value), vars(value)]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return list(value.items())
    return list(value) if isinstance(value, list | tuple) else None


def fingerprint(function: Any, former: bool = False) -> str:
    """It covers the code, and the defaults, closures, globals and helpers of its own module that it uses.

    The `former` digest is the one in checkpoints of format 2. It is blind to nesting and to cached helpers.
    """
    home = getattr(getattr(function, "func", function), "__module__", "")
    digest, waiting = hashlib.sha256(), [function]
    seen: dict[int, tuple[int, Any]] = {}  # each value is held, so that its id is not used again
    while waiting:
        value = waiting.pop()
        if not former and hasattr(type(value), "cache_info"):
            value = inspect.unwrap(value)
        if (parts := _ingredients(value, home)) is None:
            digest.update(_as_bytes(value))
            continue
        if id(value) not in seen:
            seen[id(value)] = len(seen), value
            waiting += parts
        if not former:
            digest.update(f"{type(value).__name__} {seen[id(value)][0]} of {len(parts)};".encode())
    return digest.hexdigest()[:16]


def _as_bytes(value: Any) -> bytes:
    try:
        return pickle.dumps(value, 4)
    except (pickle.PicklingError, TypeError, AttributeError):  # such as a module or a lock
        return getattr(value, "__name__", type(value).__name__).encode()

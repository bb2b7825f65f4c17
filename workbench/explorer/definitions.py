"""Python that defines a user's own function or fleet again, in a script that runs by itself."""

import ast
import inspect
import sys
import textwrap
import zlib
from base64 import b64encode
from contextlib import suppress
from typing import Any

from workbench.errors import InputError
from workbench.studies.fingerprint import global_names

_UNPACK = '''import base64, pickle, zlib


def unpack(text):
    """A value that has no source code. It needs the versions of Python and the workbench that saved it."""
    return pickle.loads(zlib.decompress(base64.b64decode(text)))
'''


def _packed(name: str, value: Any) -> str:
    import cloudpickle

    module = sys.modules.get(getattr(value, "__module__", ""))
    is_users = module and inspect.isfunction(value) and module.__name__ != "__main__"
    if is_users:  # the script may run where that module cannot be imported
        cloudpickle.register_pickle_by_value(module)
    try:
        text = b64encode(zlib.compress(cloudpickle.dumps(value))).decode()
    except Exception as error:
        raise InputError(f"{name} cannot be written into a script: {error}") from error
    finally:
        if is_users:
            cloudpickle.unregister_pickle_by_value(module)
    return f'{name} = unpack("{text}")'


def _plain_source(function: Any) -> str:
    """A function's `def`, if running that text alone makes the same function."""
    if not inspect.isfunction(function) or function.__closure__ or hasattr(function, "__wrapped__"):
        return ""
    with suppress(OSError, SyntaxError, ValueError):
        source = textwrap.dedent(inspect.getsource(function))
        found = ast.parse(source).body[0]
        if isinstance(found, ast.FunctionDef) and not found.decorator_list:
            for default in filter(None, [*found.args.defaults, *found.args.kw_defaults]):
                ast.literal_eval(default)
            return source
    return ""


def _define(name: str, value: Any, home: str, written: dict[str, tuple[Any, str]]) -> None:
    if name in written:
        return
    written[name] = value, ""  # so that a function may call itself
    if inspect.ismodule(value):
        text = f"import {value.__name__}" + ("" if name == value.__name__ else f" as {name}")
    elif getattr(value, "__module__", "") == home and (source := _plain_source(value)):
        for used in dict.fromkeys(global_names(value.__code__)):
            if used in value.__globals__:
                _define(used, value.__globals__[used], home, written)
        text = f"\n{source}" + ("" if name == value.__name__ else f"{name} = {value.__name__}\n")
    else:
        text = f"{name} = {value!r}" if _is_literal(value) else _packed(name, value)
    del written[name]
    written[name] = value, text


def _is_literal(value: Any) -> bool:
    with suppress(ValueError, SyntaxError):
        return type(value).__module__ == "builtins" and ast.literal_eval(repr(value)) == value
    return False


def definitions(values: dict[str, Any]) -> list[str]:
    """Statements that give each name its value: as source code where there is some, and else as a pickle."""
    written: dict[str, tuple[Any, str]] = {}
    for name, value in values.items():
        _define(name, value, getattr(value, "__module__", ""), written)
    texts = [text for _, text in written.values()]
    unpack = [_UNPACK] * any(' = unpack("' in text for text in texts)
    return ["from __future__ import annotations\n", *unpack, *texts] if texts else []

"""Python's values as TOML. The program alone knows which keys and values make sense."""

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import InputError

Case = str | os.PathLike[str] | Mapping[str, Any]
Settings = Mapping[str, Any]


def value(item: Any) -> str:
    """One value, on one line."""
    if hasattr(item, "tolist"):
        item = item.tolist()
    if isinstance(item, bool):
        return "true" if item else "false"
    if isinstance(item, numbers.Integral):
        return str(item)
    if isinstance(item, numbers.Real):
        return repr(float(item))
    if isinstance(item, (str, os.PathLike)):
        # JSON's strings are TOML's, except that they leave this one control character bare.
        return json.dumps(os.fspath(item), ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(item, Mapping):
        return "{" + ", ".join(_pairs(item)) + "}"
    if isinstance(item, Iterable):
        return "[" + ", ".join(map(value, item)) + "]"
    raise InputError(f"a case holds numbers, text, True, False, lists and dicts; found {item!r}.")


def document(case: Mapping[str, Any]) -> str:
    """A case file, with a line for each section."""
    return "".join(pair + "\n" for pair in _pairs(case))


def assignments(settings: Settings | None) -> list[str]:
    """Each setting as KEY=VALUE, like --set."""
    return [f"{key}={value(item)}" for key, item in (settings or {}).items()]


def _pairs(table: Mapping[str, Any]) -> list[str]:
    return [f"{value(str(key))} = {value(item)}" for key, item in table.items()]

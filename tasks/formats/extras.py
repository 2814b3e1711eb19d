"""The libraries of formats that not every user needs."""

import importlib
from typing import Any

from tasks.common.errors import InputError


def import_extra(module: str, extra: str, file: object) -> Any:
    try:
        return importlib.import_module(module)
    except (ImportError, RuntimeError, OSError) as error:  # the last two where its own library is not found
        raise InputError(
            f"{file} is {extra.upper()}, which needs {module} ({error}). Install it with: "
            f"pip install 'stormatlas[{extra}]'"
        ) from None

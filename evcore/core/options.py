"""Checks of the choices that a caller makes."""


def require_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise ValueError(f"confidence is a share such as 0.95, not {confidence}")


def require_option(name: str, value: str, options: tuple[str, ...]) -> None:
    if value not in options:
        *others, last = options
        raise ValueError(f"{name} must be {', '.join(others)}{' or ' * bool(others)}{last}, not {value!r}")

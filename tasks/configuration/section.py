"""What all sections of the configuration have in common."""

from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from tasks.common.paths import expanded
from tasks.common.wording import listed, suggestion

Item = TypeVar("Item")

DECIMAL_POINT = "Write numbers with a decimal point"


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if str(key).isdigit():  # {lat: 53,2} has the keys lat and 2
                raise ValueError(f"unknown key {key!r}. {DECIMAL_POINT}")
            if key not in cls.model_fields:
                advice = suggestion(str(key), cls.model_fields)
                raise ValueError(f"unknown key {key!r}. {advice}Known here: {listed(cls.model_fields, 30)}")
        # A key with nothing after it takes its default.
        return {key: value for key, value in given.items() if value is not None}


def rising(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(numbers)))


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _beside_the_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / expanded(path)


def _is_a_path(given: Any) -> Any:
    if isinstance(given, str) and not given.strip():
        raise ValueError("the path is empty")
    if isinstance(given, str) and any(letter < " " or "\ud800" <= letter < "\udc80" for letter in given):
        raise ValueError(
            f"the path {given!r} holds a control character. Write / for \\, or use 'single quotes'"
        )
    return given


OneOrMore = Annotated[tuple[Item, ...], BeforeValidator(_as_list)]
RelativePath = Annotated[Path, BeforeValidator(_is_a_path), AfterValidator(_beside_the_configuration)]

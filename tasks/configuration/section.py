"""What all sections of the configuration have in common."""

from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from tasks.wording import listed, suggestion

Item = TypeVar("Item")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                advice = suggestion(str(key), cls.model_fields)
                raise ValueError(f"unknown key {key!r}. {advice}Known here: {listed(cls.model_fields, 20)}")
        # A key with nothing after it takes its default.
        return {key: value for key, value in given.items() if value is not None}


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _beside_the_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / path.expanduser()


def _not_blank(given: Any) -> Any:
    if isinstance(given, str) and not given.strip():
        raise ValueError("the path is empty")
    return given


OneOrMore = Annotated[tuple[Item, ...], BeforeValidator(_as_list)]
RelativePath = Annotated[Path, BeforeValidator(_not_blank), AfterValidator(_beside_the_configuration)]

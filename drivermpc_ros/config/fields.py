"""How a setting is declared: once, with its default, unit, range and meaning."""

from __future__ import annotations

import re
import unicodedata
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field
from pydantic.fields import FieldInfo


class Section(BaseModel):
    """A group of keys in a file. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)


def key(default: Any, unit: str, meaning: str, *, live: bool = False, **limits: Any) -> Any:
    """Declare a key. `...` makes it required; a `live` one may change while the nodes run."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit, "live": live}, **limits)


def _plugin_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", name):
        raise ValueError(
            f"{name[:64]!r} is not the name of a registered plug-in; a path or code is not taken"
        )
    return name.lower()


PluginName = Annotated[str, AfterValidator(_plugin_name)]
"""Whether it is installed is checked when a run starts, so that a recording opens without its plug-ins."""


LONGEST_NAME = 40


def driver_name(name: str) -> str:
    name = " ".join(unicodedata.normalize("NFC", name).split())
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise ValueError(f"a driver's name has at most {LONGEST_NAME} printable characters")
    return name


DriverName = Annotated[str, AfterValidator(driver_name)]


class KeyProblem(ValueError):
    """Raised by a section's validator to blame the key at `path` within it, which gives the error a line."""

    def __init__(self, cause: str, *path: str | int) -> None:
        super().__init__(cause)
        self.path = path


def unit_of(field: FieldInfo) -> str:
    return str(_extra(field).get("unit", ""))


def is_live(field: FieldInfo) -> bool:
    return bool(_extra(field).get("live"))


def _extra(field: FieldInfo) -> dict[str, Any]:
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def alternatives(annotation: Any) -> tuple[Any, ...]:
    """The members of a union, or the one type."""
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def is_section(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)

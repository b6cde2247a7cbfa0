"""How a setting is declared: once, with its default, unit, range and meaning."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A group of keys in a file. Unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True)


def key(default: Any, unit: str, meaning: str, *, live: bool = False, **limits: Any) -> Any:
    """Declare a key. `...` makes it required; a `live` one may change while the nodes run."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit, "live": live}, **limits)

"""From a YAML file to a declared section, or to one message with the file, line, key and cause."""

from __future__ import annotations

from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from drivermpc_ros.config import values
from drivermpc_ros.config.fields import KeyProblem, alternatives, is_section, unit_of
from drivermpc_ros.config.tree import Node, plain, read_tree
from drivermpc_ros.errors import InputError
from drivermpc_ros.units import KMH

Model = TypeVar("Model", bound=BaseModel)

_BOUNDS = {
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
}


def read_model(path: Path | str, model: type[Model]) -> Model:
    """Read a file. Keys of type `Path` name files that exist, relative to this one."""
    return build(read_tree(Path(path)), model)


def build(node: Node, model: type[Model]) -> Model:
    """The section that a tree describes."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if not isinstance(node.value, dict | None):
        raise node.error(f"expected keys with values, such as `{next(iter(fields))}: ...`")
    if "format" in fields:  # First, since a newer format has keys that this one does not know.
        _check_format(node.at("format"), get_args(fields["format"].annotation))
    data: dict[str, Any] = {}
    for written, child in (node.value or {}).items():
        name = plain(written)
        if name not in fields:
            raise child.error(f"unknown key; {_hint(written, model)}")
        if name in data:
            raise child.error(f"the key is repeated; it first stands in line {node.at(name).line}")
        data[name] = _convert(child, fields[name].annotation, unit_of(fields[name]))
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise _explain(error.errors()[0], node, {name: unit_of(f) for name, f in fields.items()}) from None


def _check_format(node: Node, known: tuple[Any, ...]) -> None:
    if node.value is not None and all(isinstance(version, int) for version in known) and known:
        version = _convert(node, int, "")
        if version > max(known):
            raise node.error(
                f"format {version} is newer than this program, which reads {max(known)}; upgrade it"
            )


def _hint(written: str, model: type[BaseModel]) -> str:
    if ":" in written:
        return "a colon needs a space after it"
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for name, field in fields.items():
        for kind in filter(is_section, alternatives(field.annotation)):
            if plain(written) in kind.model_fields:
                return f"it belongs under {name!r}"
    return values.nearest(written, fields)


def _shape(kind: Any) -> type:
    """What a node of this type holds."""
    if is_section(kind) or get_origin(kind) is dict:
        return dict
    return list if get_origin(kind) in (tuple, list) else NoneType if kind is NoneType else str


def _convert(node: Node, annotation: Any, unit: str) -> Any:
    kinds = [
        get_args(kind)[0] if get_origin(kind) is Annotated else kind for kind in alternatives(annotation)
    ]
    fitting = [kind for kind in kinds if isinstance(node.value, _shape(kind))] or kinds[:1]
    for kind in fitting[:-1]:
        try:
            return _convert_to(node, kind, unit)
        except InputError:
            continue
    return _convert_to(node, fitting[-1], unit)


def _convert_to(node: Node, kind: Any, unit: str) -> Any:
    if kind is NoneType:
        return None
    if is_section(kind):
        return build(node, kind)
    if node.value is None:
        raise node.error("the value is missing")
    if _shape(kind) is dict:
        if not isinstance(node.value, dict):
            raise node.error("expected keys with values")
        return {name: _convert(child, get_args(kind)[1], unit) for name, child in node.value.items()}
    if _shape(kind) is list:
        if isinstance(node.value, dict):
            raise node.error("expected a list, with `- ` before each entry")
        items = node.value if isinstance(node.value, list) else [node]
        return [_convert(item, get_args(kind)[0], unit) for item in items]
    if not isinstance(node.value, str):
        raise node.error(f"expected one value, not a {'list' if isinstance(node.value, list) else 'group'}")
    try:
        return _scalar(node.value, kind, unit, Path(node.source).parent)
    except ValueError as error:
        raise node.error(error) from None


def _scalar(text: str, kind: Any, unit: str, folder: Path) -> Any:
    if get_origin(kind) is Literal:
        options = get_args(kind)
        return values.choice(str(values.whole_number(text)) if isinstance(options[0], int) else text, options)
    if kind is bool:
        return values.truth(text)
    if kind is int:
        return values.whole_number(text, unit)
    if kind is float:
        return values.number(text, unit)
    return values.file(text, folder) if kind is Path else values.word(text)


def _explain(problem: Any, node: Node, units: dict[str, str]) -> InputError:
    """Pydantic's first complaint about a section, in the file's terms."""
    path, kind, context = problem["loc"][:1], problem["type"], problem.get("ctx", {})
    if isinstance(cause := context.get("error"), KeyProblem):
        path += cause.path
    elif kind == "missing":
        cause = "this key is required"
    elif kind in _BOUNDS:
        unit, value = units.get(path[0], ""), problem["input"]
        cause = f"{node.at(*path).value} is out of range: it must be {_BOUNDS[kind].format(**context)} {unit}"
        cause = cause.rstrip()
        if unit == "m/s" and context.get("le", 0) > 10 and value * KMH <= context["le"]:
            cause += f"; {values.speed_hint(value)}"
    elif kind == "too_long":
        cause = f"{context['actual_length']} entries are more than the limit of {context['max_length']}"
    return node.at(*path).error(cause or problem["msg"].lower())

"""Read a YAML config into its model, and say where it is wrong."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pseudomcf.config.document import DocumentError, Keys, YamlDocument
from pseudomcf.config.text import UndecodableError, decode, nearest
from pseudomcf.errors import ConfigError

Model = TypeVar("Model", bound=BaseModel)

MOST_CONFIG_BYTES = 2**20
_ANY_NAME = "NAME"

_EXPECTED = {
    "bool": "true or false",
    "date": "a date such as 2015-07-24",
    "dict": "`key: value` settings",
    "finite": "a finite number",
    "float": "a number, with a point for decimals",
    "int": "a whole number",
    "list": "a list such as [a, b]",
    "model": "`key: value` settings",
    "string": "a single value",
}


def load_config(path: Path, model: type[Model]) -> Model:
    """Raise ConfigError, listing its problems, unless the file is a valid `model`."""
    document = _read(path)
    if document.value is None:
        raise ConfigError(f"{path}: the config is empty. `pseudomcf init` writes one to start from.")
    if "endpoints" in model.model_fields and {("trial",), ("tau",)} <= document.lines.keys():
        raise ConfigError(f"{path} plans a sample size, and is for `pseudomcf power`.")
    try:
        return model.model_validate(document.value)
    except ValidationError as error:
        problems = sorted(_problems(error.errors(), document, model), key=lambda problem: problem[0])
        raise ConfigError(f"{path}, line {line}{text}" for line, text in problems) from None


def _read(path: Path) -> YamlDocument:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_CONFIG_BYTES + 1)
        if len(data) > MOST_CONFIG_BYTES:
            raise ConfigError(f"{path}: a config may have up to 1 MiB. Is this a data file?")
        # No-break spaces come with text copied from web pages, and YAML does not take them for spaces.
        return YamlDocument(decode(data)[0].replace("\xa0", " "))
    except OSError as error:
        raise ConfigError(f"{path}: the config cannot be read ({error.strerror}).") from None
    except UndecodableError as error:
        raise ConfigError(f"{path}, {error}. Save the config as UTF-8.") from None
    except DocumentError as error:
        raise ConfigError(f"{path}, {error}") from None


def _problems(
    errors: list[ErrorDetails], document: YamlDocument, model: type[BaseModel]
) -> Iterator[tuple[int, str]]:
    sections = dict(_sections(model, (), ()))
    told: set[Keys] = set()
    # Unknown keys go first, so that a misspelt key is not reported as a missing one too.
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden"):
        keys = error["loc"]
        written = _written_part(keys, document)
        if error["type"] == "extra_forbidden":
            cause, meant = _unknown_key(keys, sections)
            told.add((*keys[:-1], meant))
        else:
            about = keys if error["type"] == "missing" else written
            if about in told:
                continue
            told.add(about)
            cause = _cause(error)
        place = f", {_dotted(written)}" if written else ""
        yield document.lines[written], f"{place}: {cause}"


def _written_part(keys: Keys, document: YamlDocument) -> Keys:
    """As many of the keys as the file has: a missing key is told at the line of its section."""
    while keys not in document.lines:
        keys = keys[:-1]
    return keys


def _dotted(keys: Keys) -> str:
    return ".".join(key for key in keys if isinstance(key, str))


def _cause(error: ErrorDetails) -> str:
    kind = error["type"]
    given = error["input"]
    if kind == "missing":
        return f"the key `{error['loc'][-1]}` is needed."
    if kind in ("value_error", "assertion_error"):
        return str(error["ctx"]["error"]).rstrip(".") + "."
    if given is None:
        return 'the value is empty. Give one, or remove the key; empty text is written "".'
    if kind in ("too_short", "string_too_short") and not given:
        return "this cannot be empty."
    found = _not_that(given)
    if kind == "literal_error":
        choices = error["ctx"]["expected"]
        meant = nearest(str(given), re.findall("'(.*?)'", choices))
        hint = f" Did you mean `{meant}`?" if meant else ""
        return f"expected {choices}{found}.{hint}"
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"expected {expected}{found}."
    return f"{error['msg'].replace('Input should', 'the value should')}{found}."


def _not_that(given: Any) -> str:
    if isinstance(given, str):
        return f", not {given[:60]!r}"
    if isinstance(given, list):
        return ", not a list"
    return ""


def _sections(annotation: Any, keys: Keys, within: tuple[Any, ...]) -> Iterator[tuple[Keys, list[str]]]:
    """The valid keys at each place of a model."""
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation not in within:
            fields = {field.alias or name: field for name, field in annotation.model_fields.items()}
            yield keys, list(fields)
            for name, field in fields.items():
                yield from _sections(field.annotation, (*keys, name), (*within, annotation))
        return
    if origin in (dict, list):
        keys = (*keys, _ANY_NAME)
    for part in get_args(annotation):
        yield from _sections(part, keys, within)


def _unknown_key(keys: Keys, sections: dict[Keys, list[str]]) -> tuple[str, str]:
    """The message, and the key of the same section that was probably meant."""
    name = str(keys[-1])
    parent = keys[:-1]

    def is_here(place: Keys) -> bool:
        if len(place) != len(parent):
            return False
        return all(own in (key, _ANY_NAME) for own, key in zip(place, parent, strict=True))

    valid = next((names for place, names in sections.items() if is_here(place)), [])
    homes = [
        f"under `{_dotted(place)}`" if place else "at the top level"
        for place in sorted(sections, key=len)  # the plainest first
        if name in sections[place]
    ]
    # A key that is valid elsewhere is more likely misplaced than misspelt, so needs a closer match.
    meant = nearest(name, valid, 0.8 if homes else 0.6)
    if meant:
        return f"unknown key. Did you mean `{meant}`?", meant
    if homes:
        return f"unknown key here. `{name}` belongs {' or '.join(homes[:3])}.", ""
    return f"unknown key. The keys here are {', '.join(valid)}.", ""

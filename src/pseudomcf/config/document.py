"""YAML as mappings, lists and text, with the line of every key.

Scalars stay text: YAML's own typing would turn the code `no` into False and the site `001` into 1.
"""

from typing import Any

import yaml

from pseudomcf.config.text import tidy

MOST_NESTING = 30
MOST_VALUES = 100_000

Keys = tuple[str | int, ...]

_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map", "int", "float", "bool")}
_NO_CHARACTER = "an escape after a backslash stands for no character. Put the text in single quotes."


class DocumentError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


class _Composer(yaml.BaseLoader):
    depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise DocumentError(self.line + 1, f"settings are nested more than {MOST_NESTING} deep.")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        """In double quotes, an escape can spell what is no character, or none that a file name can hold."""
        line = self.line + 1
        try:
            token: yaml.ScalarToken = super().scan_flow_scalar(style)
            # JSON writes a rare character as two escapes, which this joins. One alone is an error.
            token.value = token.value.encode("utf-16", "surrogatepass").decode("utf-16")
        except (ValueError, OverflowError):
            raise DocumentError(line, _NO_CHARACTER) from None
        if "\0" in token.value:
            raise DocumentError(line, _NO_CHARACTER)
        return token


class YamlDocument:
    """`value` is the content; `lines` gives the line of each key path."""

    def __init__(self, text: str) -> None:
        self.lines: dict[Keys, int] = {}
        self._budget = MOST_VALUES
        root = _compose(text)
        self.value = None if root is None else self._convert(root, ())

    def _spend(self, node: yaml.Node, depth: int) -> None:
        self._budget -= 1
        if self._budget < 0:
            raise DocumentError(_line(node), f"with aliases expanded there are over {MOST_VALUES:,} values.")
        if depth > MOST_NESTING:
            cause = f"an alias contains itself, or nests settings more than {MOST_NESTING} deep."
            raise DocumentError(_line(node), cause)

    def _convert(self, node: yaml.Node, keys: Keys) -> Any:
        self._spend(node, len(keys))
        self.lines.setdefault(keys, _line(node))
        if node.tag not in _STANDARD_TAGS:
            raise DocumentError(_line(node), f"the tag {node.tag} is not read; put the value in quotes.")
        if isinstance(node, yaml.ScalarNode):
            unquoted = node.style is None
            return None if unquoted and node.value in ("", "~", "null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*keys, i)) for i, item in enumerate(node.value)]
        mapping = {}
        for name, (key, value) in self._entries(node, len(keys)).items():
            self.lines[(*keys, name)] = _line(key)
            mapping[name] = self._convert(value, (*keys, name))
        return mapping

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's own keys override those that `<<` merges in, and earlier merges override later ones."""
        if not isinstance(node, yaml.MappingNode):
            raise DocumentError(_line(node), "`<<` takes a mapping or a list of mappings.")
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        self._spend(node, depth)
        for key, value in node.value:
            self._spend(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                raise DocumentError(_line(key), "a key must be plain text; check the brackets.")
            name = tidy(key.value)
            if name == "<<":
                sources = value.value if isinstance(value, yaml.SequenceNode) else [value]
                for source in sources:
                    for inherited, entry in self._entries(source, depth + 1).items():
                        merged.setdefault(inherited, entry)
            elif name in own:
                cause = f"the key `{name}` is already given on line {_line(own[name][0])}; keep one of them."
                raise DocumentError(_line(key), cause)
            else:
                own[name] = key, value
        return merged | own


def _compose(text: str) -> yaml.Node | None:
    try:
        node: yaml.Node | None = yaml.compose(text, _Composer)
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise DocumentError(line, "there is a control character; is this a YAML file?") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise DocumentError(line, _explain(error)) from None
    return node


def _explain(error: yaml.MarkedYAMLError) -> str:
    """PyYAML has no code for its errors, so the advice goes by its words, and is general if they change."""
    problem = error.problem or ""
    advice = {
        "'\\t'": "Indent with spaces, not tabs.",
        "'`'": "Remove the code fence.",
        "escape": "Write paths with / or in single quotes.",
        "undefined alias": "Define the anchor (&name) above its use, or put the value in quotes.",
        "another document": "Keep one document: remove the later `---`.",
    }
    usual = "Check the indentation and brackets, and put text that holds : # [ ] { } or , in quotes."
    mend = next((text for sign, text in advice.items() if sign in problem), usual)
    begun = f" from line {error.context_mark.line + 1}" if error.context_mark else ""
    context = f"{error.context}{begun}, " if error.context else ""
    return f"this is not valid YAML ({context}{problem}). {mend}"

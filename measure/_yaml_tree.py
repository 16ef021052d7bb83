"""YAML text as plain lists, dicts and strings, with the line of every entry.

Scalars stay text, so that a device named `007` or `no` keeps its name and `1e9` is for the field
that receives it to read.
"""

import re
from pathlib import Path
from typing import TypeAlias

import yaml

from measure.errors import InputError

Tree: TypeAlias = "dict[str, Tree] | list[Tree] | str | None"
Lines: TypeAlias = dict[tuple[str | int, ...], int]

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_MAX_DEPTH = 32
_MAX_ENTRIES = 100_000
_STANDARD_TAG = re.compile(
    r"tag:yaml.org,2002:(str|int|float|bool|null|timestamp|value|merge|seq|map)"
)


def parse(text: str, path: Path) -> tuple[Tree, Lines]:
    """The document, and the line on which each of its keys and items stands."""
    root = _compose(text.replace("\N{NO-BREAK SPACE}", " "), path)
    builder = _Builder(path)
    return (None if root is None else builder.build(root, ())), builder.lines


def _compose(text: str, path: Path) -> yaml.Node | None:
    errors = []
    for candidate in _without_tab_indents(text):
        try:
            _refuse_deep_nesting(candidate, path)
            root: yaml.Node | None = yaml.compose(candidate, _LOADER)
        except yaml.YAMLError as error:
            errors.append(error)
        else:
            return root
    mark = getattr(errors[0], "problem_mark", None)
    problem = getattr(errors[0], "problem", None) or str(errors[0]).splitlines()[0]
    if "escape" in problem or "hexdecimal" in problem:
        problem += "; put a Windows path in single quotes"
    if isinstance(errors[0], yaml.reader.ReaderError):
        problem += "; save the file as UTF-8"
    raise InputError.at(path, mark and mark.line + 1, f"is not valid YAML: {problem}")


def _without_tab_indents(text: str) -> list[str]:
    """YAML forbids tabs in the indent; try the widths that editors show them with."""
    parts = re.split(r"(?m)^( *\t[ \t]*)", text)
    return [
        "".join(part.expandtabs(width) if index % 2 else part for index, part in enumerate(parts))
        for width in ((2, 4, 8) if len(parts) > 1 else (2,))
    ]


def _refuse_deep_nesting(text: str, path: Path) -> None:
    """Composing recurses, so the depth is checked first on the flat stream of events."""
    depth = 0
    for event in yaml.parse(text, _LOADER):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > _MAX_DEPTH:
            line = event.start_mark.line + 1 if event.start_mark else None
            raise InputError.at(path, line, "is nested too deeply")


class _Builder:
    def __init__(self, path: Path) -> None:
        self.lines: Lines = {}
        self._path = path
        self._entries = 0

    def build(self, node: yaml.Node, where: tuple[str | int, ...], depth: int = 0) -> Tree:
        self._entries += 1
        if self._entries > _MAX_ENTRIES or depth > _MAX_DEPTH:
            limit = f"{_MAX_ENTRIES:,} entries or {_MAX_DEPTH} levels"
            raise self._error(node, f"holds more than {limit} once its aliases are expanded")
        if not _STANDARD_TAG.fullmatch(node.tag):
            raise self._error(node, f"the tag {node.tag!r} is not allowed")
        self.lines.setdefault(where, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*where, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, where, depth + 1)
        return None if node.tag.endswith(":null") else str(node.value)

    def _mapping(self, node: yaml.Node, where: tuple[str | int, ...], depth: int) -> Tree:
        own: dict[str, Tree] = {}
        inherited: dict[str, Tree] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "a key must be plain text")
            if key.tag.endswith(":merge"):
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    entries = self.build(source, where, depth)
                    if not isinstance(entries, dict):
                        raise self._error(key, "'<<' needs keys and values to merge")
                    inherited = entries | inherited
            elif key.value in own:
                raise self._error(key, f"the key {key.value!r} is given twice")
            else:
                self.lines[(*where, key.value)] = key.start_mark.line + 1
                own[key.value] = self.build(value, (*where, key.value), depth)
        return inherited | own

    def _error(self, node: yaml.Node, cause: str) -> InputError:
        return InputError.at(self._path, node.start_mark.line + 1, cause)

"""Read YAML 1.2 as people write it, within limits."""

import re
from pathlib import Path
from typing import Any

from ruamel import yaml
from ruamel.yaml.constructor import SafeConstructor
from ruamel.yaml.error import MarkedYAMLError
from ruamel.yaml.resolver import VersionedResolver
from ruamel.yaml.scanner import Scanner

from upcross.errors import InputError
from upcross.support.text import read_text

MAX_BYTES = 2**20
MAX_VALUES = 500_000
MAX_DEPTH = 50

# What to say for the library's problems: the first whose pattern is found.
_PROBLEMS = {
    r"'\\t'": "it has a tab; indent with spaces, not tabs",
    "'`'": "remove the ``` lines around pasted text",
    r"expected ',' or '[]}]'": "a comma or a closing bracket is missing, here or above",
    "end of stream|document separator": "a quotation mark above is not closed",
    "values are not allowed": "give each key its own line, in line with its neighbours; quote text with ': '",
    "block end|entries are not allowed": "indent it as its neighbours are, and quote text with signs in it",
    "expected ':'": "a line here or above is not of the form 'key: value'",
    "another document": "a second document starts here; remove the ---",
    "escape": "a backslash is special within double quotes; use single ones",
    "unhashable": "a key is in brackets; remove the extra { } or [ ]",
    "node content": "a value is missing, or there is a stray comma or bracket",
    "constructor for the tag": "tags are not read; remove the word that starts with !, or quote it",
    "undefined alias": "no & above defines this * name; if it is text, quote it",
    "start any token|alphabetic or numeric": "text that starts with a sign such as @, % or * needs quotes",
    "unacceptable character": "it holds a control character; is it the right file?",
    "for merging": "<< needs keys with values, or the * name of some",
}
_ODD = "it has a tag (!), a directive (%) or a key that is not understood; write plain keys and values"

# YAML 1.2 takes these words for text, which suits a label. Under these keys they are truth values.
_TRUTH_KEYS = {"rectified"}
_TRUTH_WORDS = {"yes": True, "on": True, "no": False, "off": False}
_TAG = "tag:yaml.org,2002:"


class _Scanner(Scanner):
    """The library takes the colon of `{key:[1]}`, and of `*alias: 1`, for a part of the name."""

    def scan_plain(self) -> Any:
        return self._without_colon(super().scan_plain())

    def scan_anchor(self, TokenClass: Any) -> Any:
        return self._without_colon(super().scan_anchor(TokenClass))

    def check_value(self) -> Any:
        return (self.flow_level and self.reader.peek(1) in ",[]{}") or super().check_value()

    def _without_colon(self, token: Any) -> Any:
        if token.value.endswith(":") and self.reader.peek(-1) == ":" and self.reader.peek() != ":":
            token.value = token.value[:-1].rstrip()
            self.reader.pointer -= 1
            self.reader.index -= 1
            self.reader.column -= 1
        return token


class _Resolver(VersionedResolver):
    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        # The library knows 0.5e3, but not .5e3.
        return super().resolve(kind, value and re.sub(r"^([-+]?)\.(?=[0-9])", r"\g<1>0.", value), implicit)

    @property
    def processing_version(self) -> tuple[int, int]:
        """Even after `%YAML 1.1`, 010 is ten and 1:30 is text."""
        return (1, 2)


class _Constructor(SafeConstructor):
    """Numbers are decimal, and dates are text, so that a label such as 0x10 or 2020-01-01 stays as typed."""

    def whole_number(self, node: yaml.ScalarNode) -> str | int:
        text = self.construct_scalar(node)
        return int(text.replace("_", "")) if re.fullmatch(r"[-+]?[0-9][0-9_]{0,40}", text) else text

    def real_number(self, node: yaml.ScalarNode) -> str | float:
        text = self.construct_scalar(node)
        return text if re.search(r"\.([0-9]*_|I|N)", text) else self.construct_yaml_float(node)


_Constructor.add_constructor(_TAG + "timestamp", _Constructor.construct_scalar)
_Constructor.add_constructor(_TAG + "value", _Constructor.construct_scalar)
_Constructor.add_constructor(_TAG + "int", _Constructor.whole_number)
_Constructor.add_constructor(_TAG + "float", _Constructor.real_number)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    data = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if data is None:
        raise InputError(f"{path}: the file is empty; see the examples in data/models")
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected lines of the form 'key: value'; is it the right file?")
    return data


def parse_yaml(text: str, source: str) -> Any:
    """Return the values that the text holds. `source` starts any error message."""
    # Word processors and web pages put these in place of a space and a hyphen.
    text = text.replace("\u00a0", " ").replace("\u2212", "-")
    text = re.sub(r"(?<=\S)[ \t]+$|^[ \t]+$", "", text, flags=re.MULTILINE)
    reader = yaml.YAML(typ="safe", pure=True)
    reader.Scanner, reader.Resolver, reader.Constructor = _Scanner, _Resolver, _Constructor
    reader.composer.warn_double_anchors = False
    try:
        root = reader.compose(text)
        if root is None:
            return None
        _expanded_size(root, {}, depth=0)
        return _with_truth_values(reader.constructor.construct_document(root))
    except MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = error.problem if isinstance(error, _Fault) else _in_plain_words(error.problem)
        raise InputError(f"{source}, line {line}: cannot be read as YAML: {problem}") from None
    except RecursionError:
        raise InputError(f"{source}: nested more than {MAX_DEPTH} levels deep; flatten it") from None
    except (yaml.YAMLError, ValueError, TypeError, LookupError, AssertionError) as error:
        # The library lets the last three escape, for odd keys, tags and versions.
        raise InputError(f"{source}: cannot be read as YAML: {_in_plain_words(error)}") from None


def _in_plain_words(problem: object) -> str:
    return next((words for pattern, words in _PROBLEMS.items() if re.search(pattern, str(problem))), _ODD)


def _with_truth_values(data: Any, key: str = "") -> Any:
    """Turn yes and no into truth values where a key takes one. In a grid it is dotted, and holds a list."""
    if isinstance(data, dict):
        return {name: _with_truth_values(value, str(name)) for name, value in data.items()}
    if isinstance(data, list):
        return [_with_truth_values(value, key) for value in data]
    if isinstance(data, str) and key.rpartition(".")[2] in _TRUTH_KEYS:
        return _TRUTH_WORDS.get(data.lower(), data)
    return data


def _expanded_size(node: yaml.Node, sizes: dict[int, int], depth: int) -> int:
    """Count the values with aliases expanded, without expanding them, and refuse repeated keys."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in sizes:
        if depth > MAX_DEPTH:
            raise _Fault(node, f"it is nested more than {MAX_DEPTH} levels deep, or refers to itself")
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node)
            children = [child for pair in node.value for child in pair]
        sizes[id(node)] = 1 + sum(_expanded_size(child, sizes, depth + 1) for child in children)
        if sizes[id(node)] > MAX_VALUES:
            raise _Fault(node, f"its aliases expand to more than {MAX_VALUES:,} values; use fewer")
    return sizes[id(node)]


def _refuse_repeated_keys(mapping: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _Fault(key, f"the key {key.value!r} appears twice; keep one")
            seen.add(key.value)


class _Fault(MarkedYAMLError):
    def __init__(self, node: yaml.Node, problem: str) -> None:
        super().__init__(problem=problem, problem_mark=node.start_mark)

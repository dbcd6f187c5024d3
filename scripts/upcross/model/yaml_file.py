"""Read YAML as people write it, within limits."""

import re
from pathlib import Path
from typing import Any

import yaml

from upcross.errors import InputError
from upcross.model.text import read_text

MAX_BYTES = 2**20
MAX_VALUES = 500_000
MAX_DEPTH = 50

_INT, _FLOAT = "tag:yaml.org,2002:int", "tag:yaml.org,2002:float"
_KEPT = {f"tag:yaml.org,2002:{name}" for name in ("bool", "null", "merge")}
_REMEDIES = {"'\\t'": "; indent with spaces, not tabs", "'`'": "; remove the ``` lines around pasted text"}


class _Loader(yaml.SafeLoader):
    """Numbers are decimal, as in YAML 1.2: 1e-3 is one, 010 is ten, and 1:30 is text."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


_Loader.add_implicit_resolver(_INT, re.compile(r"[-+]?[0-9][0-9_]{0,40}$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _FLOAT,
    re.compile(r"([-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan)$"),
    list("-+0123456789."),
)
_Loader.add_constructor(_INT, lambda loader, node: int(node.value.replace("_", "")))


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    data = parse_yaml(read_text(path, MAX_BYTES), str(path))
    if data is None:
        raise InputError(f"{path}: the file is empty; see the examples in data/models")
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected lines of the form 'key: value'; is it the right file?")
    return data


def parse_yaml(text: str, source: str) -> Any:
    """`source` starts any error message."""
    # Word processors and web pages put these in place of a space and a hyphen.
    text = text.replace("\u00a0", " ").replace("\u2212", "-")
    text = re.sub(r"(?<=\S)[ \t]+$|^[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        _expanded_size(root, {}, depth=0)
        return loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        remedy = next((text for sign, text in _REMEDIES.items() if sign in str(error.problem)), "")
        raise InputError(f"{source}, line {line}: cannot be read as YAML: {error.problem}{remedy}") from None
    except RecursionError:
        raise InputError(f"{source}: nested more than {MAX_DEPTH} levels deep; flatten it") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: cannot be read as YAML: {str(error).splitlines()[0]}") from None


def _expanded_size(node: yaml.Node, sizes: dict[int, int], depth: int) -> int:
    """Count the values with aliases expanded, without expanding them, and refuse repeated keys."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in sizes:
        if depth > MAX_DEPTH:
            raise _fault(node, f"it is nested more than {MAX_DEPTH} levels deep, or refers to itself")
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _refuse_repeated_keys(node)
            children = [child for pair in node.value for child in pair]
        sizes[id(node)] = 1 + sum(_expanded_size(child, sizes, depth + 1) for child in children)
        if sizes[id(node)] > MAX_VALUES:
            raise _fault(node, f"its aliases expand to more than {MAX_VALUES:,} values; use fewer")
    return sizes[id(node)]


def _refuse_repeated_keys(mapping: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in mapping.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in seen:
                raise _fault(key, f"the key {key.value!r} appears twice; keep one")
            seen.add(key.value)


def _fault(node: yaml.Node, problem: str) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)

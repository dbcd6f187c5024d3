"""Tables name code as `module:attribute`, which is imported when it is first used."""

import functools
import pkgutil

code_named = functools.cache(pkgutil.resolve_name)


def module_of(name: str) -> str:
    return name.partition(":")[0]

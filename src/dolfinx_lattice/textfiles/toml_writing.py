"""Write a case's tables as TOML."""

import json
from typing import Any


def as_toml(case: dict[str, Any]) -> str:
    """Each entry is a table or a list of tables, in terms that JSON holds."""
    lines = []
    for name, tables in case.items():
        for table in tables if isinstance(tables, list) else [tables]:
            lines.append(f"[[{name}]]" if isinstance(tables, list) else f"[{name}]")
            lines += [f"{key} = {_value(value)}" for key, value in table.items()] + [""]
    return "\n".join(lines)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isidentifier() and key.isascii() else _value(key)} = {_value(own)}"
            for key, own in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)

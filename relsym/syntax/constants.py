"""How constants are read, ordered and written."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from relsym import limits

Constant = int | str

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NAME = re.compile(r"[^\W\d]\w*")
_DIGITS = re.compile(r"([0-9]{1,100})")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", '"': '"', "\\": "\\"}
_UNSAFE = re.compile(r'["\\\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff]')


def from_text(text: str) -> Constant:
    """The constant that a cell or a quoted string names: "5" is 5, but "007" stays text."""
    return int(text) if _INTEGER.fullmatch(text) else text


def from_token(token: str) -> Constant:
    """A name, an integer or a quoted string. Raises ValueError for an integer past the limit."""
    if token[0] == '"':
        return from_text(_ESCAPE.sub(_unescape, token[1:-1]))
    if token[0] not in "-0123456789":
        return token
    if len(token) > 40 or abs(int(token)) >= limits.INTEGER:
        raise ValueError("this integer is past the limit of 2^60")
    return int(token)


def _unescape(match: re.Match[str]) -> str:
    code = match[1]
    if len(code) == 5 and not 0xD800 <= int(code[1:], 16) < 0xE000:
        return chr(int(code[1:], 16))
    return _ESCAPED.get(code, match[0])


def spell(constant: Constant) -> str:
    """The constant as an evidence file writes it, on one line."""
    if isinstance(constant, int) or _NAME.fullmatch(constant):
        return str(constant)
    escaped = _UNSAFE.sub(
        lambda m: "\\" + (m[0] if m[0] in '"\\' else f"u{ord(m[0]):04x}"), constant
    )
    return f'"{escaped}"'


def spell_atom(name: str, arguments: Sequence[Constant]) -> str:
    return f"{name}({', '.join(map(spell, arguments))})" if arguments else name


def spell_set(members: Iterable[Constant]) -> str:
    """`{P1..P11, Q}`: runs of three or more consecutive members become ranges."""
    runs: list[list[Constant]] = []
    for member in members:
        if runs and successor(runs[-1][-1]) == member:
            runs[-1].append(member)
        else:
            runs.append([member])
    parts = [f"{run[0]}..{run[-1]}" if len(run) > 2 else ", ".join(map(spell, run)) for run in runs]
    return "{" + ", ".join(parts) + "}"


def successor(constant: Constant) -> Constant | None:
    if isinstance(constant, int):
        return constant + 1
    prefix, digits = numbered(constant)
    if not digits or not _NAME.fullmatch(constant):
        return None
    return prefix + str(int(digits) + 1).zfill(len(digits))


def numbered(name: str) -> tuple[str, str]:
    """`P12` as `P` and `12`; the digits are empty where the name has no usable number."""
    prefix = name.rstrip("0123456789")
    return (prefix, name[len(prefix) :]) if len(name) - len(prefix) <= 18 else (name, "")


def natural_key(constant: Constant) -> tuple[object, ...]:
    """Integers first, then names with their numbers compared as numbers: P2 before P10."""
    if isinstance(constant, int):
        return (0, constant)
    parts: list[object] = list(_DIGITS.split(constant))
    parts[1::2] = map(int, parts[1::2])  # type: ignore[arg-type]
    return (1, parts, constant)

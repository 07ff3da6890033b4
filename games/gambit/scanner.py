"""Turns the bytes of a Gambit file into labels, numbers and lists."""

import contextlib
import contextvars
import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from mediated_spiel.games.common.explicit import MAX_PAYOFF, Exact

_T = TypeVar("_T")

# Every repetition is possessive, so that no input makes a match backtrack.
_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rf'[\s,]*+({_QUOTED}|[^\s,{{}}"]++|.|)', re.DOTALL)
_FLAT_LIST = re.compile(rf'\{{(?:[^{{}}"]++|{_QUOTED})*+\}}', re.DOTALL)
_ESCAPE = re.compile(r'\\(["\\])')
_NUMBER = re.compile(
    r"[-+]?(?:([0-9]++)(?:/([0-9]++))?|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?)"
)
_MAX_DIGITS = 2000
_REMEMBERED_LISTS = 100_000
_CHARACTERS_BETWEEN_CHECKS = 2**16

# OpenSpiel stands between the caller and the reader, and passes on only numbers and strings.
_CHECK = contextvars.ContextVar[Callable[[], None]]("check", default=lambda: None)


@contextlib.contextmanager
def checked_reading(check: Callable[[], None]) -> Iterator[None]:
    """Makes any reader within the block call `check` often. It stops the reading by raising."""
    token = _CHECK.set(check)
    try:
        yield
    finally:
        _CHECK.reset(token)


class FormatError(Exception):
    """A fault in a file's content. The message starts with the line."""


def _decode(content: bytes) -> str:
    """Returns the text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain newlines."""
    # Like JSON, the formats start with ASCII, which tells the Unicode encodings apart.
    encoding = json.detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
            raise FormatError(
                f"line {line}: the text is not valid {error.encoding.upper()}. "
                "Check that the file is complete, and save it as UTF-8."
            ) from None
        text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


class Scanner:
    """A cursor in a file. `token` is the next unread token, and empty at the end."""

    def __init__(self, content: bytes) -> None:
        self._text = _decode(content)
        self._end = 0
        self._next_check = _CHARACTERS_BETWEEN_CHECKS
        self.token = ""
        self.advance()

    @property
    def offset(self) -> int:
        """Where `token` starts."""
        return self._end - len(self.token)

    def advance(self) -> None:
        """Moves to the next token. Commas separate tokens, as white space does."""
        match = _TOKEN.match(self._text, self._end)
        assert match is not None  # The pattern matches the empty string.
        self.token = match[1]
        self._end = match.end()
        if self._end > self._next_check:
            self._next_check = self._end + _CHARACTERS_BETWEEN_CHECKS
            _CHECK.get()()

    def line(self, offset: int) -> int:
        """Returns the line of `offset`, or the last line with text. Takes linear time."""
        return self._text.count("\n", 0, min(offset, len(self._text.rstrip()))) + 1

    def error(self, offset: int, message: str) -> FormatError:
        """Returns the error for a fault at `offset`."""
        return FormatError(f"line {self.line(offset)}: {message}")

    def unexpected(
        self, wanted: str, advice: str = "Check the quotes and braces up to this line."
    ) -> FormatError:
        """Returns the error for finding `token` in place of what is `wanted`."""
        if not self.token:
            message = f"the file ends before {wanted}. It is truncated: supply the rest."
        elif self.token == '"':
            message = "a quote is never closed. Close it, or supply the rest of a truncated file."
        else:
            message = f"expected {wanted}, found {self.token[:40]!r}. {advice}"
        return self.error(self.offset, message)

    def accept(self, token: str) -> bool:
        """Reads `token` if it comes next, and says whether it did."""
        if self.token != token:
            return False
        self.advance()
        return True

    def open_list(self, what: str) -> None:
        """Reads the brace that starts a list of `what`."""
        if not self.accept("{"):
            raise self.unexpected(f"a list of {what} in braces")

    def optional_label(self) -> str | None:
        """Reads a quoted string if one comes next."""
        token = self.token
        if len(token) < 2 or token[0] != '"':
            return None
        self.advance()
        return _ESCAPE.sub(r"\1", token[1:-1]) if "\\" in token else token[1:-1]

    def label(self, what: str) -> str:
        """Reads a quoted string."""
        label = self.optional_label()
        if label is None:
            raise self.unexpected(f"{what} in straight double quotes")
        return label

    def labels(self, what: str) -> tuple[str, ...]:
        """Reads a list of one or more names, each of a `what`."""
        start = self.offset
        self.open_list(f"{what} names")
        labels = []
        while not self.accept("}"):
            labels.append(self.label(f"a closing brace or the next {what} name"))
        if not labels:
            raise self.error(start, f"the list is empty. Name at least one {what}.")
        return tuple(labels)

    def index(self, what: str) -> int:
        """Reads a whole number that is not negative."""
        token = self.token
        if not (token.isascii() and token.isdigit() and len(token) <= 30):
            raise self.unexpected(what, "Write a whole number, and check that no field is missing.")
        self.advance()
        return int(token)

    def number(self, what: str) -> Exact:
        """Reads an integer, a decimal or a fraction, without rounding."""
        token = self.token.replace("\N{MINUS SIGN}", "-")
        match = _NUMBER.fullmatch(token) if len(token) <= _MAX_DIGITS else None
        if match is None or (match[2] and not int(match[2])):
            raise self.unexpected(what, "Write a finite number, such as 3, -0.25, 1e-9 or 2/3.")
        if match[2]:
            top, bottom = map(int, token.split("/"))
        else:
            top, bottom = (int(token), 1) if match[1] else Decimal(token).as_integer_ratio()
        if abs(top) > MAX_PAYOFF and abs(top) > MAX_PAYOFF * bottom:
            raise self.unexpected(f"{what} no larger than {MAX_PAYOFF:.0e}", "Rescale the numbers.")
        self.advance()
        return top if bottom == 1 else Fraction(top, bottom)

    def payoffs(self, players: int) -> tuple[Exact, ...]:
        """Reads one payoff a player, and the brace that closes them."""
        start = self.offset
        payoffs = []
        while not self.accept("}"):
            payoffs.append(self.number("a payoff or a closing brace"))
        if len(payoffs) != players:
            raise self.error(
                start,
                f"an outcome has {len(payoffs)} payoffs for {players} players. "
                "Give one a player, with a point for decimals and no thousands separator.",
            )
        return tuple(payoffs)

    def remembered_list(self, read: Callable[[], _T], seen: dict[str, _T]) -> _T:
        """Reads a list with `read`, unless its text is in `seen`. Large trees repeat a few."""
        match = _FLAT_LIST.match(self._text, self.offset)
        if match is None:
            return read()
        value = seen.get(match[0])
        if value is None:
            value = read()
            if len(seen) < _REMEMBERED_LISTS:
                seen[match[0]] = value
        else:
            self._end = match.end()
            self.advance()
        return value

"""A formula's text as a tree. The grammar is R's, with Python's methods, lists and dictionaries added."""

import ast
import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

QUOTED = r"""`[^`]*`|r?"(?:\\.|[^"\\])*"|r?'(?:\\.|[^'\\])*'"""
_NUMBER = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?(?![\w.])"
_TOKEN = re.compile(
    rf"(?:(?:base|stats|splines|survival)::)?({QUOTED}|{_NUMBER}|[\w.]+|%(?:in|/)?%|[<>=!]=|\*\*|//|&&|\|\||\S)"
)
# From the loosest to the tightest, as in R's ?Syntax.
_LEVELS = (
    "if",
    "| || or",
    "& && and",
    "not",
    "== != < <= > >=",
    "+ -",
    "* / % // @",
    "%% %/% %in%",
    ":",
    "sign",
    "^ **",
)
_BINDING = {symbol: level for level, symbols in enumerate(_LEVELS, 1) for symbol in symbols.split()}
_PREFIXES = {"!": "not", "not": "not", "-": "sign", "+": "sign", "~": "sign"}
_SYNONYMS = {"**": "^", "%": "%%", "//": "%/%", "||": "|", "or": "|", "&&": "&", "and": "&", "not": "!", "~": "!"}
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CONSTANTS = {
    **dict.fromkeys(("TRUE", "True", "T"), True),
    **dict.fromkeys(("FALSE", "False", "F"), False),
    **dict.fromkeys(("NA", "NA_real_", "NA_integer_", "NA_character_"), np.nan),
    **{"NULL": None, "None": None, "Inf": np.inf, "pi": np.pi},
}


@dataclass(frozen=True)
class Node:
    """`kind` is an operator, a bracket, or one of: constant, column, name, attribute, call, keyword, index, slice."""

    kind: str
    value: Any = None
    parts: tuple["Node", ...] = ()
    text: str = field(default="", compare=False)

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class Parser:
    def __init__(self, text: str, columns: Container[str], modules: Container[str], methods: Container[str]) -> None:
        self.text, self.columns, self.modules, self.methods = text, columns, modules, methods
        self.tokens, self.position = list(_TOKEN.finditer(text)), 0

    def whole(self) -> Node:
        node = self._expression()
        self._expect("")
        return node

    def _peek(self, ahead: int = 0) -> str:
        return self.tokens[self.position + ahead][1] if self.position + ahead < len(self.tokens) else ""

    def _take(self) -> str:
        self.position += 1
        return self._peek(-1)

    def _expect(self, token: str) -> None:
        if (found := self._take()) != token:
            raise _unexpected(found)

    def _since(self, start: int, node: Node) -> Node:
        return replace(node, text=self.text[self.tokens[start].start() : self.tokens[self.position - 1].end()])

    def _expression(self, above: int = 0, colon: bool = True) -> Node:
        """Operators that bind more tightly than `above`. In a slice or a dictionary, a colon is none."""
        start = self.position
        if self._peek() in _PREFIXES and self._peek() not in self.columns:
            symbol = self._take()
            operand = self._expression(_BINDING[_PREFIXES[symbol]], colon)
            node = self._since(start, Node(_SYNONYMS.get(symbol, symbol), None, (operand,)))
        else:
            node = self._operand()
        while _BINDING.get(symbol := self._peek(), 0) > above and (colon or symbol != ":"):
            if self._take() in _PREFIXES.values():
                raise _unexpected(symbol)
            kind = _SYNONYMS.get(symbol, symbol)
            parts = [node, self._expression(_BINDING[symbol] - (kind == "^"), colon)]
            if kind == "if":
                self._expect("else")
                parts.append(self._expression(0, colon))
            elif _BINDING[symbol] == _BINDING["<"] == _BINDING.get(self._peek()):
                raise SyntaxError("comparisons cannot be chained, so join them with '&'")
            node = self._since(start, Node(kind, None, tuple(parts)))
        return node

    def _operand(self) -> Node:
        start = self.position
        node = self._since(start, self._atom(self._take()))
        while (token := self._peek()) in ("(", "[") or re.fullmatch(r"(\.\w+)+", token):
            self._take()
            if token == "(":
                node = Node("call", None, (node, *self._items(token, keywords=node.value != "I")))
                if node.parts[0] == Node("name", "Q") and [part.kind for part in node.parts[1:]] == ["constant"]:
                    node = Node("column", node.parts[1].value)
            elif token == "[":
                node = Node("index", None, (node, *self._items(token, colon=False)))
            else:
                node = _attributes(node, token[1:].split("."))
            node = self._since(start, node)
        return node

    def _atom(self, token: str) -> Node:
        if token in _CLOSING:
            items = self._items(token, colon=token != "{")
            is_tuple = token == "(" and (len(items) != 1 or self._peek(-2) == ",")
            return Node("tuple" if is_tuple else token, None, items)
        if re.fullmatch(QUOTED, token):
            return Node("column", token[1:-1]) if token[0] == "`" else Node("constant", ast.literal_eval(token))
        if re.fullmatch(_NUMBER, token) and not (token.endswith("L") and token in self.columns):
            digits = token.removesuffix("L")
            return Node("constant", int(digits) if digits.isdigit() else float(digits))
        if not re.fullmatch(r"[\w.]+", token):
            raise _unexpected(token)
        return self._named(token)

    def _named(self, token: str) -> Node:
        """In R a dot is part of a name, and in Python it leads to a method. The columns decide."""
        called = self._peek() == "("
        if token in self.columns and not called:
            return Node("column", token)
        if token in _CONSTANTS:
            return Node("constant", _CONSTANTS[token])
        words = token.split(".")
        if words[0] in self.modules and len(words) > 1:
            return _attributes(Node("name", words[0], (), words[0]), words[1:])
        for count in range(len(words) - 1, 0, -1):
            owner, method = ".".join(words[:count]), words[count]
            if owner in self.columns and (method in self.methods or method.startswith("_")):
                return _attributes(Node("column", owner, (), owner), words[count:])
        return Node("name", token)

    def _items(self, opening: str, colon: bool = True, keywords: bool = False) -> tuple[Node, ...]:
        items = []
        while self._peek() != _CLOSING[opening]:
            start = self.position
            if keywords and self._peek(1) == "=":
                name, _ = self._take(), self._take()
                item = Node("keyword", name.replace(".", "_"), (self._expression(),))
            else:
                item = self._expression() if colon else self._slice()
            items.append(self._since(start, item))
            if self._peek() != _CLOSING[opening]:
                self._expect(",")
        self._take()
        return tuple(items)

    def _slice(self) -> Node:
        """Also a dictionary's entry, or a plain expression if no colon follows."""
        bounds = [Node("constant") if self._peek() == ":" else self._expression(colon=False)]
        while self._peek() == ":":
            self._take()
            bounds.append(Node("constant") if self._peek() in (":", ",", "]") else self._expression(colon=False))
        return Node("slice", None, tuple(bounds)) if len(bounds) > 1 else bounds[0]


def _attributes(node: Node, names: list[str]) -> Node:
    for name in names:
        node = Node("attribute", name, (node,), f"{node.text}.{name}")
    return node


def _unexpected(token: str) -> SyntaxError:
    hint = {"=": " (a comparison is '==')", "$": " (name the column alone)"}.get(token, "")
    return SyntaxError(f"{token!r} is out of place{hint}" if token else "it ends too soon")

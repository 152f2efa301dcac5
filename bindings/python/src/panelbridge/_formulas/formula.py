"""Parses a formula with patsy."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import patsy
import patsy.parse_formula

from .._errors import PanelDataError


@dataclass(frozen=True)
class Formula:
    """The code of the response, and of each term's variables, in the order written."""

    response: str
    terms: list[tuple[str, ...]]
    warnings: list[str]

    @staticmethod
    def parse(text: str) -> "Formula":
        if not isinstance(text, str):
            raise TypeError(f'The formula must be a string such as "count ~ arm", not {type(text).__name__}.')
        return Formula._parse(text)

    @staticmethod
    @functools.lru_cache
    def _parse(text: str) -> "Formula":
        """Cached, because parsing costs more than a small fit, and simulations repeat one formula."""
        try:
            tree = patsy.parse_formula.parse_formula(text)
            parsed = patsy.ModelDesc.from_formula(tree)
        except Exception as error:
            # patsy lets the tokenizer's own errors through.
            raise PanelDataError(f"The formula {text!r} cannot be read: {error}") from None
        left = parsed.lhs_termlist
        if len(left) != 1 or len(left[0].factors) != 1:
            raise PanelDataError(f'The formula {text!r} needs one response on the left, as in "count ~ arm".')
        terms = [tuple(factor.code for factor in term.factors) for term in parsed.rhs_termlist if term.factors]
        warnings = [f"In a formula, ** and * cross terms, so {code} crossed with itself is just {code}. "
                    f"For a power, write I({code} ** 2)." for code in _crossed_with_itself(tree)]
        return Formula(left[0].factors[0].code, terms, warnings)

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(code for term in self.terms for code in term))


def _crossed_with_itself(node: Any) -> Iterator[str]:
    codes = [child.token.extra if child.type == "PYTHON_EXPR" else None for child in node.args]
    if node.type in ("**", "*", ":") and codes[0] is not None and (node.type == "**" or codes[0] == codes[1]):
        yield codes[0]
    for child in node.args:
        yield from _crossed_with_itself(child)

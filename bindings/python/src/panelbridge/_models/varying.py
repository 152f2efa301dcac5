"""Adds effects that change by period to a study's request. The core splits the columns."""

from collections.abc import Sequence

from .._errors import PanelDataError
from .._formulas.formula import Formula
from .study import Study


def add_varying(study: Study, varying: str | Sequence[str] | None) -> None:
    """Names the design's columns for some of the formula's terms. The covariates must have been added."""
    if varying is None:
        return
    parts = [varying] if isinstance(varying, str) else varying
    if not isinstance(parts, (list, tuple)) or not parts or not all(isinstance(part, str) for part in parts):
        raise PanelDataError(f"'varying' must list terms of the formula, as in 'arm + age', not {varying!r}.")
    study.request["varying"] = [name for part in parts for name in _column_names(study, part)]


def _column_names(study: Study, text: str) -> list[str]:
    design = study.design
    columns = {frozenset(term): design.term_columns[":".join(term)] for term in study.formula.terms
               if ":".join(term) in design.term_columns}
    # "arm" also stands for C(arm, Treatment("placebo")).
    sources = study.request.get("terms.source", [])
    if text in sources:
        return [name for name, source in zip(design.names, sources) if source == text]
    wanted = Formula.parse(f"response ~ {text.strip().removeprefix('~')}").terms
    if not wanted:
        raise PanelDataError(f"'varying' must list terms of the formula, as in 'arm + age', not {text!r}.")
    names = []
    for term in wanted:
        label = ":".join(term)
        if frozenset(term) in columns:
            names += [design.names[column] for column in columns[frozenset(term)]]
        elif label in sources:
            names += _column_names(study, label)
        else:
            listed = f" Its terms are {', '.join(map(repr, design.term_columns))}." if columns else ""
            raise PanelDataError(f"'varying' names {label!r}, which the formula lacks.{listed}")
    return names

"""Adds a regression's design to a study's request."""

import numpy as np

from .._data.subjects import Subjects
from .._errors import PanelDataError
from .._formulas.design import Values, expand
from .._formulas.factors import coded_columns
from .._formulas.variable import Columns, Variable
from .._native.job import Array, Request
from .study import Study


def add_covariates(study: Study) -> None:
    terms = study.formula.terms
    variables = {code: study.variable(code) for code in study.formula.variables}
    changing = {code for code, variable in variables.items() if any(map(study.is_in_history, variable.columns))}
    if study.history is not None and not changing:
        raise PanelDataError("The formula uses no covariate of the history.")
    crossed = {code for term in terms if len(term) > 1 for code in term}
    study.design.absorbed = [code for code, variable in variables.items()
                             if code in crossed and variable.source in study.design.strata]
    # A term with one variable from the history is worked out on the history's rows as a whole.
    joined = {code for term in terms if not changing.isdisjoint(term) for code in term}

    on_visits, on_history = {}, {}
    combined = {code for term in terms for code in term
                if len({name for part in term for name in variables[part].columns}) > 1}
    for code, variable in variables.items():
        if code not in changing:
            seen = study.on_visits(variable)
            on_visits[code] = _values(study, variable, seen, study.subjects)
            if code in combined:
                study.design.combined[code] = {name: own.series().to_numpy(copy=True) for name, own in seen.items()}
        if code in joined:
            on_history[code] = _values(study, variable, study.on_history(variable), study.history_subjects)

    # Each column's entries, by what follows x.k in their names.
    columns: list[Request] = []
    sources: list[str] = []
    from_history: dict[int, Array] = {}
    for term, coding in study.design.code_terms(terms, {**on_history, **on_visits}).items():
        if changing.isdisjoint(term):
            columns += coded_columns(coding, on_visits) or [{"": column} for column in expand(coding, on_visits)]
        else:
            for column in expand(coding, on_history):
                from_history[len(columns)] = column
                # The core does not read this column, so any array of the right length will do.
                columns.append({"": study.request["response"]})
        source = ":".join(variables[code].source for code in term)
        sources += [source] * (len(columns) - len(sources))

    if columns:
        study.request["terms"] = study.design.names
        study.request["terms.source"] = sources
    study.request.update({f"x.{k}{part}": own for k, column in enumerate(columns) for part, own in column.items()})
    if from_history:
        study.request["history.columns"] = np.array(list(from_history), dtype=np.float64)
        study.request.update({f"history.x.{k}": column for k, column in enumerate(from_history.values())})


def history_columns(study: Study) -> dict[str, Array]:
    """The history's own columns that the formula uses."""
    names = [name for sources in study.design.sources.values() for name in sources if study.is_in_history(name)]
    return {name: study.filled(name).series().to_numpy() for name in dict.fromkeys(names)}


def _values(study: Study, variable: Variable, columns: Columns, subjects: Subjects) -> Values:
    values = study.design.values(variable, columns)
    if variable.columns_with_gaps(study.design.captured):
        # Code that fills gaps must not make a wholly empty row look like one that lacks only its id.
        values.blank(~subjects.known)
    if values.levels is not None:
        study.note_levels(variable.source, values.levels)
    if values.unit is not None:
        study.remarks.notes.append(f"The covariate {variable.label!r} is a duration, and is taken in days.")
    return values

"""Adds the groups of mean curves or of a picture to a study's request."""

import numpy as np

from .._data.labels import label, plain_value
from .._data.strata import Coding, crossed
from .._formulas.design import recoded
from .study import Study


def add_groups(study: Study, core_sees_groups: bool = True) -> str:
    """Crosses the variables on the right of the formula into groups, and returns a title for them."""
    variables = dict(_coded_variable(study, code, core_sees_groups) for code in study.formula.variables)
    if not variables:
        return ""
    codes, labels = crossed(list(variables.values()))
    title = ", ".join(variables)
    study.request.update({"group": codes, "group.levels": labels, "group.name": title})
    return title


def _coded_variable(study: Study, code: str, core_sees_groups: bool) -> tuple[str, Coding]:
    variable = study.variable(code)
    column, categorical = study.design.column(variable, study.on_visits(variable))
    if not core_sees_groups:
        study.subjects.lookup(column, "A subject stays in one group.")
    codes, levels = column.coded()
    if categorical is not None and categorical.contrast is not None:
        study.remarks.warnings.append(f"The contrast in {code!r} is not used, since groups have no coefficients. "
                                      "To order the groups, write C(x, levels=[...]).")
    if categorical is not None and categorical.levels is not None:
        found, levels = levels, [plain_value(level) for level in categorical.levels]
        codes = recoded(column, codes, found, levels)
    if variable.columns_with_gaps(study.design.captured):
        codes = np.where(study.subjects.known, codes, np.int32(-1))
    study.note_levels(variable.source, levels)
    return variable.label, (codes, [label(level) for level in levels])

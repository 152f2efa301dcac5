"""What a variable's code says by its form: the columns that it uses, and whether it means what it seems to."""

import ast
from collections.abc import Container, Iterator, Mapping
from types import CodeType
from typing import Any

from .._errors import PanelDataError

# Functions and methods that are written for missing values, and so must see them.
READS_GAPS = {"fillna", "isna", "isnull", "notna", "notnull", "isnan", "isfinite", "nan_to_num", "combine_first",
              "ffill", "bfill", "interpolate"}
# Those whose value on one row depends on the other rows.
SUMMARIES = {"mean", "median", "std", "var", "min", "max", "sum", "mode", "quantile", "percentile", "rank", "qcut",
             "nanmean", "nanmedian", "nanstd", "zscore", "factorize", "codes"}
# Those whose value depends on the order of the rows.
RUNS_ALONG_ROWS = {"shift", "diff", "cumsum", "cumprod", "cummax", "cummin", "ffill", "bfill", "interpolate", "rolling",
                   "expanding", "pct_change"}


def quoted_name(node: ast.AST) -> str | None:
    """The column that Q("...") names."""
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Q" and len(node.args) == 1:
        name = getattr(node.args[0], "value", None)
        return name if isinstance(name, str) else None
    return None


def dotted_names(tree: ast.AST) -> list[str]:
    """Such as blood.pressure, which is one name in R and in files that R wrote."""
    return [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Attribute)]


def columns_in(tree: ast.AST, columns: Container[str]) -> list[str]:
    nodes = list(ast.walk(tree))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    plain = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called and node.id in columns]
    quoted = [name for name in map(quoted_name, nodes) if name is not None]
    return list(dict.fromkeys(plain + quoted))


def operations_in(tree: ast.AST, names: Mapping[str, Any]) -> set[str]:
    """The functions and methods that the code calls, and those that the user's own functions among them call."""
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            found.add(node.attr)
        elif isinstance(node, ast.Call):
            found |= _called_by(node, names)
            if _cuts_at_the_range(node):
                found.add("qcut")
    return found


def needed_columns(tree: ast.AST, columns: list[str], names: Mapping[str, Any]) -> list[list[str]]:
    """Sets of columns. The code has a value on the rows that have at least one column of each set."""
    handled: set[str] = set()
    either: list[list[str]] = []
    for call in _calls_that_read_gaps(tree, names):
        used = columns_in(call, columns)
        if isinstance(call.func, ast.Name) and len(used) > 1:
            # Which of its columns a function of the user's has dealt with is not known.
            continue
        handled.update(used)
        gapped = columns_in(call.func, columns)
        if gapped and len(gapped) < len(used):
            # As in a.fillna(b), which is missing where both are.
            either.append(used)
    return [[name] for name in columns if name not in handled] + either


def refuse_misread_operators(code: str, tree: ast.AST, flags: Container[str]) -> None:
    """In other packages | makes a random effect and ^ a power. On integers Python would take both bit by bit."""
    if isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.BitOr) and not _is_logical(tree, flags):
        raise PanelDataError(f"({code}) in the formula is a random effect, which these models do not take: their "
                             "standard errors allow for each subject's own level already. For a logical \"or\", "
                             "write I((a > 0) | (b > 0)).")
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor) and not _is_logical(node, flags):
            raise PanelDataError(f"{code!r} in the formula uses ^, which in Python is not a power. Write I(x ** 2).")


def _is_logical(node: ast.AST, flags: Container[str]) -> bool:
    if isinstance(node, ast.BinOp):
        return _is_logical(node.left, flags) and _is_logical(node.right, flags)
    if isinstance(node, ast.UnaryOp):
        return _is_logical(node.operand, flags)
    name = node.id if isinstance(node, ast.Name) else quoted_name(node)
    if name is not None:
        return name in flags
    if isinstance(node, ast.Call):
        # A method such as isin may give flags. C(site) does not.
        return isinstance(node.func, ast.Attribute)
    return isinstance(node, ast.Compare)


def _calls_that_read_gaps(node: ast.AST, names: Mapping[str, Any]) -> Iterator[ast.Call]:
    """The outermost ones."""
    if isinstance(node, ast.Call) and _called_by(node, names) & READS_GAPS:
        yield node
        return
    for child in ast.iter_child_nodes(node):
        yield from _calls_that_read_gaps(child, names)


def _called_by(call: ast.Call, names: Mapping[str, Any]) -> set[str]:
    if isinstance(call.func, ast.Attribute):
        return {call.func.attr}
    if not isinstance(call.func, ast.Name):
        return set()
    function = names.get(call.func.id)
    is_library = str(getattr(function, "__module__", "")).startswith(("numpy", "pandas", "patsy", "scipy"))
    body = None if is_library else getattr(function, "__code__", None)
    return {call.func.id} if body is None else _names_in(body)


def _names_in(body: CodeType) -> set[str]:
    inner = [_names_in(constant) for constant in body.co_consts if isinstance(constant, CodeType)]
    return set(body.co_names).union(*inner)


def _cuts_at_the_range(call: ast.Call) -> bool:
    """pandas.cut with a number of bins, and not their edges."""
    if getattr(call.func, "attr", getattr(call.func, "id", None)) != "cut":
        return False
    bins = [*call.args[1:2], *(keyword.value for keyword in call.keywords if keyword.arg == "bins")]
    return any(isinstance(node, ast.Constant) for node in bins)

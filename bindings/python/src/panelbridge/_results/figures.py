"""What a regression's plots show."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._display import curves, forest
from .._display.look import Look
from .._errors import PanelDataError, warn
from .._formulas.readable import readable_terms
from .._native.job import Array, Request, Result
from .._native.options import confidence_level
from .predictions import Predictions
from .tables import TIDY_NAMES, Tables

PLOTTED_STEPS = 400
PLOTTED_SPLINE_TIMES = 101
# A longer legend would hide the curves.
MOST_NAMED_CURVES = 20
RATIO_LABELS = {"AMM": "Time scale ratio", "Rate": "Rate ratio", "status": "Rate ratio", "interval": "Hazard ratio",
                "interval.spline": "Hazard ratio"}
HAZARD_LABELS = {"baseline": "cumulative hazard", "intensity": "hazard", "survival": "survival"}


class Figures(Tables, Predictions):
    def plot(self, kind: str | None = None, alpha: float = 0.05, ax: Any = None, *, exog: Any = None,
             bands: bool = True, followed: bool = False, labels: Any = None, xlabel: str | None = None,
             ylabel: str | None = None, title: str | None = None, xlim: Any = None, ylim: Any = None, color: Any = None,
             linestyle: Any = None) -> Any:
        """Draws the fit with matplotlib, and returns the Figure.

        Curves stop where fewer than 10 subjects are still followed, unless `xlim` is given. They have pointwise bands
        wherever the data can give them.

        Parameters
        ----------
        kind : {"baseline", "intensity", "survival", "ratios", "mean"}
            The cumulative baseline of each stratum; a spline baseline's derivative; the chance of no event so far; or
            each term's ratio with its interval (for a longitudinal model, its coefficient). "mean" is a measurement's
            mean over time, after IIW, LinYing, Liang or SunSunLiu. It is the default for the last three, as "survival"
            is after `interval_reg`, and "baseline" otherwise.
        alpha : float
            Bands and intervals have the level 1 - alpha.
        ax : matplotlib Axes, optional
            Where to draw.
        exog : DataFrame or mapping, optional
            Covariates, with a row for each adjusted curve to draw in place of the baseline. An index of texts, or else
            the values that differ, make the legend.
        bands : bool
            Whether to draw the bands.
        followed : bool
            Whether to write the numbers still followed under the time axis.
        labels : list or mapping, optional
            For the ratios: a label for each coefficient, or some by name.
        xlabel, ylabel, title, xlim, ylim : optional
            Labels and limits.
        color, linestyle : optional
            One for all curves, or a list with one for each.
        """
        if kind is None:
            usual = "survival" if self._family == "interval" else "baseline"
            kind = "mean" if "trend.span" in self._result else usual
        if kind not in ("baseline", "intensity", "survival", "ratios", "mean"):
            raise PanelDataError(f"'kind' must be baseline, intensity, survival, ratios or mean, not {kind!r}.")
        look = Look(xlabel, ylabel, title, xlim, ylim, color, linestyle)
        if kind == "ratios":
            _warn_unread(kind, exog=exog, bands=None if bands else bands, followed=followed or None, ylim=ylim,
                         linestyle=linestyle)
            return self._plot_effects(alpha, labels, look, ax)
        _warn_unread(kind, labels=labels)
        if kind == "mean":
            return self._plot_means(alpha, exog, bands and self.cov_type is not None, followed, look, ax)
        bands = bands and self.cov_type is not None and self._has_rows
        return self._plot_curves(kind, alpha, exog, bands, followed, look, ax)

    def _followup(self, with_numbers: bool) -> Result:
        if self._has_rows or with_numbers:
            return self._task("followed", {})
        return {"time": np.unique(self._result["baseline.time"]), "horizon": self._result["kept.horizon"]}

    def _plot_curves(self, kind: str, alpha: float, exog: Any, bands: bool, followed: bool, look: Look, ax: Any) -> Any:
        followup = self._followup(followed)
        style, times = self._drawn_times(followup["time"], look.end(followup["horizon"][0]))
        request: Request = {"times": times, "type": kind}
        names = list(self._result.get("strata", [""]))
        if exog is not None:
            request, rows = self._prediction(exog, times, kind, None, False)
            names = self._row_labels(exog, rows)
            _refuse_missing(request)
        elif "strata" in self._result:
            request["new_strata"] = names
        request.update(whole_curve=1, level=confidence_level(alpha, bands), **({"bands": 1} if bands else {}))
        frames = {}
        for chosen, own in self._by_stratum(request, len(names)):
            found = self._predict(own, len(chosen))
            titles = {name: TIDY_NAMES.get(name, name) for name in ("estimate", "lower", "upper") if name in found}
            for position, row in enumerate(chosen):
                columns = {title: found[key][position::len(chosen)] for key, title in titles.items()}
                frames[names[row]] = pd.DataFrame({"time": own["times"], **columns})
                if kind != "intensity":
                    # A mean counts from the first entry, where the core gives none.
                    frames[names[row]].loc[0, "estimate"] = float(kind == "survival")
        frames = {name: frames[name] for name in names}

        counted = "visits" if self._family == "long" else "events"
        quantity = "intensity" if kind == "intensity" else f"mean number of {counted}"
        is_baseline = exog is None
        if kind == "survival" or self._family == "interval":
            quantity = HAZARD_LABELS[kind]
            is_baseline &= self.df_model > 0
        time_label = self._scale.axis_label("Time") if self._family == "interval" else self._time_label
        look = look.or_labels(time_label, f"Baseline {quantity}" if is_baseline else quantity.capitalize())
        band = f"{'' if style == 'smooth' else 'approximate '}pointwise {100 * (1 - alpha):g}% band"
        table = {"": pd.DataFrame({name: followup[name] for name in ("time", "followed")})} if followed else {}
        return curves.draw(frames, style, band, "" if 1 < len(names) <= MOST_NAMED_CURVES else None, table, look, ax)

    def _by_stratum(self, request: Request, rows: int) -> Iterator[tuple[Array, Request]]:
        """Each stratum's rows, and the request for them alone over the stratum's own times."""
        if "new_strata" not in request:
            yield np.arange(rows), {**request, "times": self._watched(request["times"], 0)}
            return
        positions = {name: position for position, name in enumerate(self._result["strata"])}
        strata = np.array(request["new_strata"], dtype=object)
        for stratum in dict.fromkeys(strata):
            chosen = np.flatnonzero(strata == stratum)
            # The core refuses a stratum that the fit lacks.
            times = self._watched(request["times"], positions.get(stratum, 0))
            own: Request = {**request, "new_strata": [stratum] * len(chosen), "times": times}
            for name in {"new_x", "new_offset"} & set(request):
                own[name] = request[name].reshape(-1, rows)[:, chosen].ravel()
            yield chosen, own

    def _watched(self, times: Array, stratum: int) -> Array:
        """The stratum's first entry, and the times from then to its end."""
        entry = 0.0
        if "unwatched.to" in self._result:
            is_entry = (self._result["unwatched.stratum"] == stratum + 1) & (self._result["unwatched.from"] == 0)
            entry = self._result["unwatched.to"][is_entry].max(initial=0)
        end = self._result["strata.tau"][stratum] if "strata" in self._result else np.inf
        return np.append(entry, times[(times > entry) & (times <= end)])

    def _plot_means(self, alpha: float, exog: Any, bands: bool, followed: bool, look: Look, ax: Any) -> Any:
        if "trend.span" not in self._result and not self._has_time_terms("mean"):
            raise PanelDataError("Only the methods IIW, LinYing, Liang and SunSunLiu of long_reg estimate a mean over "
                                 "time.")
        followup = self._followup(followed)
        visits = followup["time"]
        times = visits[visits <= max(look.end(followup["horizon"][0]), visits[0])]
        if curves.style_for(visits) != "joined":
            times = np.linspace(times[0], times[-1], PLOTTED_SPLINE_TIMES)
        request, rows = self._prediction(exog, times, "mean", None, False)
        request.update(level=confidence_level(alpha, bands), **({"bands": 1} if bands else {}))
        found = self._predict(request, len(rows))
        if np.isnan(found["estimate"]).any():
            raise PanelDataError("exog must have a row for each curve, with no missing value.")
        names = [""] if exog is None else self._row_labels(exog, rows)
        drawn = {TIDY_NAMES.get(key, key): found[key] for key in ("estimate", "lower", "upper") if key in found}
        frames = {name: pd.DataFrame({"time": times, **{title: own[row::len(names)] for title, own in drawn.items()}})
                  for row, name in enumerate(names)}

        at_zero = " at zero covariates" if exog is None and self.df_model and "trend.span" in self._result else ""
        look = look.or_labels(self._time_label, f"Mean of {self._request['response.name']}{at_zero}")
        if look.ylim is None:
            # A measurement need not lie near 0, where other curves start.
            low, high = np.nanmin(list(drawn.values())), np.nanmax(list(drawn.values()))
            margin = 0.05 * (high - low) or 1
            look = dataclasses.replace(look, ylim=(low - margin, high + margin))
        table = {"": pd.DataFrame({name: followup[name] for name in ("time", "followed")})} if followed else {}
        band = f"pointwise {100 * (1 - alpha):g}% band"
        return curves.draw(frames, "smooth", band, "" if len(names) > 1 else None, table, look, ax)

    def _drawn_times(self, visits: Array, end: float) -> tuple[curves.Style, Array]:
        end = min(end, visits[-1])
        if self._result["baseline.kind"] != ["step"]:
            return "smooth", np.linspace(0, end, PLOTTED_SPLINE_TIMES)
        if self.method == "AMM":
            # Its steps are not at the visit times.
            visits = np.union1d(visits, self._result["baseline.time"])
        style = curves.style_for(visits)
        times = visits[visits <= end]
        if len(times) > PLOTTED_STEPS:
            times = times[np.linspace(0, len(times) - 1, PLOTTED_STEPS).astype(int)]
        return style, np.union1d(times, [0, end] if style == "steps" else [0])

    def _row_labels(self, exog: Any, rows: pd.Index) -> list[str]:
        names = [str(name) for name in rows]
        used = dict.fromkeys(name for columns in self._design.sources.values() for name in columns)
        used.update(dict.fromkeys(filter(None, [*self._design.strata, self._design.offset])))
        columns = {name: list(exog[name]) for name in used if name in exog and np.ndim(exog[name]) == 1}
        differing = {name: values for name, values in columns.items() if len(set(values)) > 1}
        if differing and not all(isinstance(name, str) for name in rows):
            names = [", ".join(f"{name} = {_short(values[row])}" for name, values in differing.items())
                     for row in range(len(rows))]
        return [name if names.count(name) == 1 else f"{name} ({row + 1})" for row, name in enumerate(names)]

    def _plot_effects(self, alpha: float, labels: Any, look: Look, ax: Any) -> Any:
        if not self.df_model:
            raise PanelDataError("The model has no covariates, so there are no ratios to plot.")
        ratios = self._has_ratios
        scale = RATIO_LABELS.get(self.method, "Mean ratio" if self.cuts is None else "Rate ratio")
        if self._result.get("family") == ["binomial"]:
            scale = "Odds ratio"
        scale = scale if ratios else "Difference in the mean"
        heading = "Ratio" if ratios else "Difference"
        if self.cov_type is not None:
            heading += f" ({100 * (1 - alpha):g}% CI)"
        table = self.tidy(alpha, exponentiate=ratios)
        return forest.draw(table, self._term_labels(labels), ratios, heading, look.or_labels(scale, ""), ax)

    def _term_labels(self, labels: Any) -> list[str]:
        """``arm: drug vs placebo`` for ``arm[T.drug]``, unless the user gave another."""
        terms, of_columns = self._names, readable_terms(self._design)
        columns = [self._design.names[column] for column in self._columns]
        # An effect by period is named as "arm[T.drug]:(0,6]".
        readable = {term: of_columns[column] + term.removeprefix(column).replace(":", ", time ")
                    for term, column in zip(terms, columns)}
        if isinstance(labels, (list, tuple)) and len(labels) == len(terms):
            labels = dict(zip(terms, labels))
        if labels is not None and not (isinstance(labels, Mapping) and set(labels) <= set(terms)):
            raise PanelDataError(f"'labels' must be a list with a text for each of {terms}, or a mapping from some.")
        return list({**readable, **(labels or {})}.values())


def _refuse_missing(request: Request) -> None:
    has_gap = any(np.isnan(request[name]).any() for name in ("new_x", "new_offset") if name in request)
    if has_gap or "" in request.get("new_strata", []):
        raise PanelDataError("exog must have a row for each curve, with no missing value.")


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _warn_unread(kind: str, **given: Any) -> None:
    warn(f"{name!r} is not used in a plot of the {kind}." for name, value in given.items() if value is not None)

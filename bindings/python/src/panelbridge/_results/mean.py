"""The results of `panel_mean`."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.scale import TimeScale
from .._display import curves as curve_plot
from .._display.look import Look
from .._display.summary import Summary, count
from .._errors import PanelDataError, warn
from .._native.job import Array, Request, Result
from . import saved
from .base import BaseResults
from .group_test import GroupTestResults, run_test
from .inputs import Inputs

CURVE_NAMES = {"time": "time", "mean": "estimate", "se": "std_error", "lower": "conf_low", "upper": "conf_high"}
LIMITS = ["conf_low", "conf_high"]
MOST_TABULATED_GROUPS = 6


class MeanResults(BaseResults):
    """Mean cumulative counts by group, from `panel_mean`. It keeps the columns that it used, and can be pickled."""

    # Saved fits name the class by its public path.
    __module__ = "panelbridge"

    def __init__(self, result: Result, labels: dict[str, Any], scale: TimeScale, request: Request | None) -> None:
        self._result = result
        self._labels = labels
        self._scale = scale
        self._inputs = None if request is None else Inputs(request)

    def __getstate__(self) -> dict[str, Any]:
        request = None if self._inputs is None else self._inputs.request()
        return saved.save({"result": self._result, "labels": self._labels, "scale": vars(self._scale),
                           "request": request})

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = saved.restore(state)
        scale = TimeScale(**contents.get("scale", {}))
        MeanResults.__init__(self, contents["result"], contents["labels"], scale, contents.get("request"))

    @property
    def formula(self) -> str:
        """The formula, as given."""
        return str(self._labels["formula"])

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's subjects, visits and events, and whether its curve converged."""
        columns = {name: self._result[f"group.{name}"] for name in ("subjects", "visits", "events", "converged")}
        frame = pd.DataFrame(columns, index=pd.Index(self._result["groups"], name="group"))
        return frame.astype({"subjects": int, "visits": int, "converged": bool})

    def tidy(self) -> pd.DataFrame:
        """The curves: group, time and estimate, and with a variance std_error, conf_low and conf_high.

        The limits are NaN where the data cannot give an interval, and `notes` says why.
        """
        groups = np.array(self._result["groups"], dtype=object)[self._result["curve.group"].astype(np.intp) - 1]
        columns = {title: self._result[f"curve.{name}"] for name, title in CURVE_NAMES.items()
                   if f"curve.{name}" in self._result}
        return pd.DataFrame({"group": groups, **columns})

    def glance(self) -> pd.DataFrame:
        """One row that describes the fit."""
        return pd.DataFrame([self._sizes()])

    def predict(self, times: Any) -> pd.DataFrame:
        """Reads each group's curve at these times. Before its first entry and past its last visit it is NaN."""
        at = self._scale.prediction_times(times)
        rows = {}
        for group, curve in self._curves().items():
            values = curve["estimate"].to_numpy()[np.searchsorted(curve["time"], at, side="right") - 1]
            rows[group] = np.where((at >= 0) & (at <= curve["time"].max()), values, np.nan)
        return pd.DataFrame(list(rows.values()), self.groups.index, pd.Index(at, name="time"))

    def test(self, method: str = "Score", se: str | None = None, cuts: Any = None, **options: Any) -> GroupTestResults:
        """Tests whether the groups share one curve, as `panel_test` does with the same data.

        By default `se` is Sandwich if the curves have that, and otherwise Adjusted.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> pb.panel_mean("count ~ I(x1 > 0.5)", data).test("Omnibus").df
        3
        """
        if self._inputs is None:
            raise PanelDataError("These curves do not hold their data, which a test needs. Use panel_test, or estimate "
                                 "them again.")
        if se is None:
            se = "Sandwich" if self.cov_type == "Sandwich" else "Adjusted"
        result = run_test({**self._inputs.request(), "fit.method": self.method}, self._scale, method, se, cuts, options)
        # Reading the data again repeats the curves' own warnings.
        warn(text for text in result["warnings"] if text not in self.warnings)
        return GroupTestResults(result, self.formula, self._scale)

    def summary_frame(self, times: Any = None, extend: bool = False) -> pd.DataFrame:
        """Each group's curve at the same times, with the numbers still followed.

        The columns are those of `tidy`, then ``followed``, the subjects with a visit at that time or later, and
        ``events``, those recorded since the time before. Limits are NaN where the data cannot give an interval: after
        too few visits or events, with fewer than 10 subjects still followed, or so long after a visit that the mean has
        risen since. Asking for such a time gives a warning.

        Parameters
        ----------
        times : number or sequence, optional
            By default a few at which every group is well followed.
        extend : bool
            Whether to carry a curve on past its group's last visit. Otherwise it is NaN there.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> list(pb.panel_mean("count ~ 1", data).summary_frame([2, 4]).columns)
        ['group', 'time', 'estimate', 'std_error', 'conf_low', 'conf_high', 'followed', 'events']
        """
        at = self._common_times() if times is None else self._scale.prediction_times(times)
        if not (at >= 0).all():
            raise PanelDataError("'times' must be numbers that are not negative.")
        pieces = {group: _read(curve, at, extend) for group, curve in self._curves().items()}
        table = pd.concat(pieces, names=["group", None]).reset_index("group").reset_index(drop=True)
        if times is not None and self.cov_type is not None:
            withheld = table["time"][table["std_error"].notna() & table["conf_low"].isna()].unique()
            if len(withheld):
                listed = ", ".join(f"{time:g}" for time in withheld[:8]) + ", ..." * (len(withheld) > 8)
                warn([f"Some curves have no interval at time {listed}: there are too few visits near it, events before "
                      "it, or subjects still followed."])
        return table

    def summary(self, times: Any = None, extend: bool = False) -> Summary:
        """Each group's size, and the table of `summary_frame`."""
        level = 1 - self._labels["alpha"]
        titles = {"estimate": "mean", "std_error": "std err", "conf_low": f"[{(1 - level) / 2:g}",
                  "conf_high": f"{(1 + level) / 2:g}]"}
        table = self.summary_frame(times, extend).sort_values("time", kind="stable").rename(columns=titles)
        values = [title for title in titles.values() if title in table]
        last = table.groupby("group").tail(1).set_index("group")[["time", *values]]
        sizes = self.groups.drop(columns="converged")
        sizes = sizes.assign(events=sizes["events"].map(count)).join(last.rename(columns={"time": "last time"}))
        counts = {name: table[name].map(count) for name in ("followed", "events") if name in table}
        by_time = table.assign(time=table["time"].map("{:g}".format), **counts).set_index(["time", "group"])
        tables = {"Groups": sizes.rename_axis(None), "By time": by_time[[*counts, *values]]}
        return Summary(f"Mean cumulative counts: {self.method}", self._facts(self.formula), tables, self._remarks())

    def plot(self, bands: bool = True, ax: Any = None, *, followed: bool | None = None, xlabel: str | None = None,
             ylabel: str | None = None, title: str | None = None, xlim: Any = None, ylim: Any = None, color: Any = None,
             linestyle: Any = None) -> Any:
        """Draws each group's curve, with its pointwise band wherever there is one, and returns the Figure.

        A curve stops where fewer than 10 of its subjects are still followed, unless `xlim` is given. With up to 12
        visit times the estimates are points joined by lines, and otherwise steps.

        Parameters
        ----------
        bands : bool
            Whether to draw the bands.
        ax : matplotlib Axes, optional
            Where to draw.
        followed : bool, optional
            Whether to write the numbers still followed under the time axis. By default, for up to six groups.
        xlabel, ylabel, title, xlim, ylim : optional
            Labels and limits.
        color, linestyle : optional
            One for all groups, or a list with one for each.
        """
        groups = self._curves()
        has_numbers = "curve.followed" in self._result
        if followed and not has_numbers:
            raise PanelDataError("These saved curves lack the numbers followed. Estimate them again.")
        if followed is None:
            followed = has_numbers and len(groups) <= MOST_TABULATED_GROUPS
        look = Look(xlabel, ylabel, title, xlim, ylim, color, linestyle)
        look = look.or_labels(self._scale.axis_label(self._labels["time"]), "Mean number of events")
        style = curve_plot.style_for(np.unique(self._result["curve.time"]))
        frames = {}
        for (group, curve), horizon in zip(groups.items(), self._horizons()):
            known = curve.dropna(subset="estimate")
            frames[group] = curve_plot.until(known if bands else known[["time", "estimate"]], look.end(horizon), style)
        band = f"approximate pointwise {100 * (1 - self._labels['alpha']):g}% band"
        table = {group: curve.iloc[1:] for group, curve in groups.items()} if followed else {}
        return curve_plot.draw(frames, style, band, self._labels["group"] or None, table, look, ax)

    def _curves(self) -> dict[str, pd.DataFrame]:
        """Each group's curve, from its start at zero. Curves saved by an earlier version lack the numbers followed."""
        further = {name: self._result[f"curve.{name}"] for name in ("followed", "events", "until")
                   if f"curve.{name}" in self._result}
        table = self.tidy().assign(**further)
        if self.cov_type is not None and not further:
            table.loc[table["conf_low"] == table["conf_high"], LIMITS] = np.nan
        return {group: _from_origin(curve.drop(columns="group")) for group, curve in table.groupby("group", sort=False)}

    def _horizons(self) -> Array:
        if "group.horizon" in self._result:
            return np.asarray(self._result["group.horizon"])
        # Without the numbers followed, the last tenth of the visit times stands for the thin tail.
        return np.asarray(self.tidy().groupby("group", sort=False)["time"].quantile(0.9, interpolation="higher"))

    def _common_times(self) -> Array:
        if "common_times" in self._result:
            return np.asarray(self._result["common_times"])
        times = np.unique(self._result["curve.time"])
        times = times[times <= self._horizons().min()]
        quartiles = np.quantile(times, [0.25, 0.5, 0.75, 1], method="inverted_cdf")
        return np.asarray(np.unique(quartiles))


def _from_origin(curve: pd.DataFrame) -> pd.DataFrame:
    """With a first row for time 0, when nothing has yet happened. If nobody had entered, that is not known."""
    whole = curve.reindex([-1, *curve.index], fill_value=0.0)
    if "followed" in curve and curve["followed"].iloc[0] == 0:
        whole.loc[-1, whole.columns.intersection(["estimate", "std_error", *LIMITS])] = np.nan
    return whole


def _read(curve: pd.DataFrame, times: Array, extend: bool) -> pd.DataFrame:
    at = curve.iloc[np.searchsorted(curve["time"], times, side="right") - 1].reset_index(drop=True)
    is_past_end = times > curve["time"].max()
    if "until" in at:
        at.loc[times > at.pop("until"), LIMITS] = np.nan
    elif "conf_low" in at:
        at.loc[is_past_end | ((times > 0) & (at["time"] == 0)), LIMITS] = np.nan
    if not extend:
        at.loc[is_past_end, at.columns.intersection(["estimate", "std_error"])] = np.nan
    at["time"] = times
    if "followed" in at:
        at["followed"] = curve_plot.followed_at(curve.iloc[1:], times)
        in_order = at["events"].iloc[np.argsort(times, kind="stable")]
        at["events"] = in_order - in_order.shift(fill_value=0)
    return at

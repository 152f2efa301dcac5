"""What the functions return. A regression's results have a module for each part. Every number comes from the core."""

from .figures import Figures
from .hypotheses import Hypotheses
from .marginal import Marginal
from .sharing import Sharing


class PanelResults(Figures, Hypotheses, Marginal, Sharing):
    """A fit from `panel_reg`, `status_reg`, `interval_reg` or `long_reg`.

    It keeps the columns that it used, and can be pickled. Asking for what a fit does not have, such as standard errors
    after ``se=None``, raises `PanelDataError`.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=200, seed=1)
    >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
    >>> fit.nobs, fit.method, fit.cov_type
    (200, 'AEE', 'Adjusted')
    >>> list(fit.tidy().columns)
    ['term', 'estimate', 'std_error', 'statistic', 'p_value', 'conf_low', 'conf_high', 'df']
    """

    # Saved fits name the class by its public path.
    __module__ = "panelbridge"

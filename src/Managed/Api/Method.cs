using PanelBridge.Api;
using PanelBridge.Counts;
using PanelBridge.Longitudinal;
using PanelBridge.Statuses;

namespace PanelBridge;

/// <summary>The regression methods. New ones are added at the end.</summary>
public enum Method
{
    /// <summary>AEE (Wang, Ma and Yan 2013): proportional means with a step baseline.</summary>
    [DefinedBy(typeof(Aee))]
    Aee,

    /// <summary>AEEX (Wang, Ma and Yan 2013), for informative dropout. It takes <see cref="AeexOptions"/>.</summary>
    [DefinedBy(typeof(Aeex))]
    Aeex,

    /// <summary>HWZ (Huang, Wang and Zhang 2006), for informative visits. It takes <see cref="HwzOptions"/>.</summary>
    [DefinedBy(typeof(Hwz))]
    Hwz,

    /// <summary>MPL (Zhang 2002): the pseudo-likelihood of the running totals, with a step baseline.</summary>
    [DefinedBy(typeof(Mpl))]
    Mpl,

    /// <summary>MPLs (Lu, Zhang and Huang 2007): MPL with a spline. It takes <see cref="SplineOptions"/>.</summary>
    [DefinedBy(typeof(SplineCounts), nameof(SplineCounts.PseudoLikelihood))]
    MplSpline,

    /// <summary>MLs (Lu, Zhang and Huang 2007): AEE with a spline. It takes <see cref="SplineOptions"/>.</summary>
    [DefinedBy(typeof(SplineCounts), nameof(SplineCounts.Poisson))]
    MlSpline,

    /// <summary>MLs with a gamma frailty. It takes <see cref="SplineOptions"/>.</summary>
    [DefinedBy(typeof(SplineCounts), nameof(SplineCounts.GammaFrailty))]
    GammaFrailty,

    /// <summary>EE.SWa (Sun and Wei 2000): visits and dropout are free of the covariates.</summary>
    [DefinedBy(typeof(SunWei), nameof(SunWei.A))]
    SunWeiA,

    /// <summary>EE.SWb (Sun and Wei 2000): visits may depend on the covariates.</summary>
    [DefinedBy(typeof(SunWei), nameof(SunWei.B))]
    SunWeiB,

    /// <summary>EE.SWc (Sun and Wei 2000): dropout may depend on them too.</summary>
    [DefinedBy(typeof(SunWei), nameof(SunWei.C))]
    SunWeiC,

    /// <summary>EE.HSWc (Hu, Sun and Wei 2003): compares the subjects seen at the same time.</summary>
    [DefinedBy(typeof(HuSunWei))]
    HuSunWeiConditional,

    /// <summary>EE.HSWm (Hu, Sun and Wei 2003): models the visits. It takes <see cref="FzswOptions"/>.</summary>
    [DefinedBy(typeof(Fzsw), nameof(Counts.Fzsw.Fixed))]
    HuSunWeiMarginal,

    /// <summary>AMM (Chiou, Xu, Yan and Huang 2018): covariates speed up or slow down time.</summary>
    [DefinedBy(typeof(Amm))]
    Amm,

    /// <summary>
    /// FZSW (Fang, Zhang, Sun and Wang), for covariates that change. It takes <see cref="FzswOptions"/>.
    /// </summary>
    [DefinedBy(typeof(Fzsw))]
    Fzsw,

    /// <summary>Rate (Sun, Guo, Li, Tu and Sun 2024): covariates that change act on the rate of events.</summary>
    [DefinedBy(typeof(Aee), nameof(Counts.Aee.Rate))]
    Rate,

    /// <summary>
    /// Repeated current status (Liang, Tong, Zeng and Wang 2017). It takes <see cref="StatusOptions"/>.
    /// </summary>
    [DefinedBy(typeof(CurrentStatus))]
    Status,

    /// <summary>Measurements (Zhao, Tong and Sun 2012). It takes <see cref="LongitudinalOptions"/>.</summary>
    [DefinedBy(typeof(ZhaoTongSun))]
    Longitudinal,

    /// <summary>
    /// IIW (Lin, Scharfstein and Rosenheck 2004): measurements, weighted by the inverse of the rate that
    /// <see cref="PanelData.VisitModel"/> gives their visits. It takes <see cref="InverseIntensityOptions"/>.
    /// </summary>
    [DefinedBy(typeof(InverseIntensity))]
    InverseIntensity,

    /// <summary>Measurements at visits that depend on the covariates alone (Lin and Ying 2001).</summary>
    [DefinedBy(typeof(LinYing))]
    LinYing,

    /// <summary>
    /// Measurements with random effects that are tied to the visits (Liang, Lu and Ying 2009). It takes
    /// <see cref="SharedFrailtyOptions"/>.
    /// </summary>
    [DefinedBy(typeof(Liang))]
    Liang,

    /// <summary>
    /// Measurements, visits and dropout that share a frailty (after Sun, Sun and Liu 2007). It takes
    /// <see cref="SharedFrailtyOptions"/>.
    /// </summary>
    [DefinedBy(typeof(SunSunLiu))]
    SunSunLiu,

    /// <summary>
    /// Proportional hazards with a step baseline, for <see cref="PanelData.OfIntervals"/>. Without covariates it is
    /// Turnbull's curve.
    /// </summary>
    [DefinedBy(typeof(IntervalMethods), nameof(IntervalMethods.Step))]
    Interval,

    /// <summary>The same with a spline for the log hazard. It takes <see cref="StatusOptions"/>.</summary>
    [DefinedBy(typeof(IntervalMethods), nameof(IntervalMethods.Spline))]
    IntervalSpline,
}

/// <summary>The estimators of a mean curve, which are regressions without covariates.</summary>
public enum MeanMethod
{
    /// <summary>Wellner and Zhang's maximum likelihood estimator.</summary>
    [DefinedBy(typeof(Aee), nameof(Aee.Mean))]
    Npmle,

    /// <summary>Sun and Kalbfleisch's isotonic regression of the running totals.</summary>
    [DefinedBy(typeof(Mpl), nameof(Mpl.Mean))]
    Npmple,

    /// <summary>Huang, Wang and Zhang's, for informative visits. It takes <see cref="HwzOptions"/>.</summary>
    [DefinedBy(typeof(Hwz))]
    Hwz,
}

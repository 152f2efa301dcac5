namespace PanelBridge;

/// <summary>The studies that can be simulated.</summary>
public enum SimulationDesign
{
    /// <summary>Wang, Ma and Yan (2013), Study 1: Poisson counts and independent visits.</summary>
    [Named("wang2013-1")]
    WangMaYan1,

    /// <summary>Wang, Ma and Yan (2013), Study 2: the same with a small frailty.</summary>
    [Named("wang2013-2")]
    WangMaYan2,

    /// <summary>Wang, Ma and Yan (2013), Study 3: visits depend on the covariate.</summary>
    [Named("wang2013-3")]
    WangMaYan3,

    /// <summary>Wang, Ma and Yan (2013), Study 4: visits depend on a gamma frailty.</summary>
    [Named("wang2013-4")]
    WangMaYan4,

    /// <summary>Wang, Ma and Yan (2013), Study 5: visits depend on a discrete frailty.</summary>
    [Named("wang2013-5")]
    WangMaYan5,

    /// <summary>Huang, Wang and Zhang (2006), design 1: no covariate and no frailty.</summary>
    [Named("huang2006-1")]
    HuangWangZhang1,

    /// <summary>Huang, Wang and Zhang (2006), design 2: no covariate, and the frail are seen early.</summary>
    [Named("huang2006-2")]
    HuangWangZhang2,

    /// <summary>Huang, Wang and Zhang (2006), design 3: visits depend on the covariate.</summary>
    [Named("huang2006-3")]
    HuangWangZhang3,

    /// <summary>Huang, Wang and Zhang (2006), design 4: visits depend on the frailty.</summary>
    [Named("huang2006-4")]
    HuangWangZhang4,

    /// <summary>Fang, Zhang, Sun and Wang: a covariate that changes.</summary>
    [Named("fang")]
    FangZhangSunWang,

    /// <summary>Liang, Tong, Zeng and Wang (2017): current status at evenly spaced visits.</summary>
    [Named("liang2017-1")]
    LiangTongZengWang1,

    /// <summary>Liang, Tong, Zeng and Wang (2017): current status at Poisson visits.</summary>
    [Named("liang2017-2")]
    LiangTongZengWang2,

    /// <summary>Zhao, Tong and Sun (2012): measurements at informative visits.</summary>
    [Named("zhao2012")]
    ZhaoTongSun,

    /// <summary>The same, with censoring that depends on the covariate.</summary>
    [Named("zhao2012-censoring")]
    ZhaoTongSunCensoring,

    /// <summary>The same, with a covariate that changes.</summary>
    [Named("zhao2012-changing")]
    ZhaoTongSunChanging,

    /// <summary>The accelerated mean model.</summary>
    Accelerated,

    /// <summary>A two-arm trial, for planning.</summary>
    General,

    /// <summary>Zhao, Tong and Sun (2012), Table 5: a logarithmic link, and visits outside their model.</summary>
    [Named("zhao2012-table5")]
    ZhaoTongSunTable5,

    /// <summary>Measurements at visits that the last value drives.</summary>
    [Named("clinic-previous")]
    ClinicPrevious,

    /// <summary>Measurements, with visits and dropout that depend on the covariates.</summary>
    [Named("clinic-covariates")]
    ClinicCovariates,

    /// <summary>Measurements whose random effects are tied to the visits' frailty.</summary>
    [Named("clinic-effects")]
    ClinicEffects,

    /// <summary>Measurements, visits and dropout that share a frailty.</summary>
    [Named("clinic-dropout")]
    ClinicDropout,
}

namespace GrbLmm.MLNet.Tests.Statistics;

internal static class SameModel
{
    public const double Tolerance = 1e-6;

    /// <summary>Equal risks in every fold show that the groups were dealt into the same folds.</summary>
    public static void As(GrbLmmTransformer expectedFit, GrbLmmTransformer actualFit)
    {
        (GrbLmmModelParameters expected, GrbLmmModelParameters actual) = (expectedFit.Model, actualFit.Model);
        Assert.Equal(
            (expected.RowCount, expected.GroupCount, expected.Iteration),
            (actual.RowCount, actual.GroupCount, actual.Iteration));
        Assert.Equal(expected.FeatureNames, actual.FeatureNames);
        Assert.Equal(expected.GroupConstantFeatures, actual.GroupConstantFeatures);
        Assert.Equal(
            expected.Warnings.Select(warning => warning.ToString()),
            actual.Warnings.Select(warning => warning.ToString()));
        Close.To(expected.Coefficients, actual.Coefficients, Tolerance, "coefficient");
        Close.To(
            [expected.Intercept, expected.ResidualVariance, expected.LogLikelihood],
            [actual.Intercept, actual.ResidualVariance, actual.LogLikelihood],
            Tolerance,
            "scalar");
        Close.To(
            expected.FoldRisks.SelectMany(fold => fold),
            actual.FoldRisks.SelectMany(fold => fold),
            Tolerance,
            "fold risk");
        Assert.Equal(expected.Terms.Count, actual.Terms.Count);
        foreach ((GrbLmmTermParameters wanted, GrbLmmTermParameters got) in expected.Terms.Zip(actual.Terms))
        {
            Close.To(
                wanted.Covariance.SelectMany(row => row),
                got.Covariance.SelectMany(row => row),
                Tolerance,
                "covariance");
            Close.To(
                wanted.RandomEffects.SelectMany(group => group.Value),
                wanted.RandomEffects.SelectMany(group => got.RandomEffects[group.Key]),
                Tolerance,
                "random effect");
        }
    }
}

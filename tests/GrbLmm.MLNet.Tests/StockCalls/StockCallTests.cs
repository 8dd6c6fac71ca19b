using GrbLmm.MLNet.Tests.Conformance;
using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.StockCalls;

/// <summary>ML.NET's calls, written as for a built-in trainer.</summary>
public class StockCallTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void PermutationFeatureImportanceFindsTheClosedForm(bool reshuffling)
    {
        var model = Pipeline("slopes, weights and intervals");
        IDataView rows = reshuffling ? Reshuffling.Load(_ml, Sample.TrainingRows, cached: true) : Rows;

        var importance =
            _ml.Regression.PermutationFeatureImportance(model, model.Transform(rows), "Value", permutationCount: 10);

        // Shuffling a feature with the coefficient β adds 2β² times its variance to the squared error.
        double beta = model.LastTransformer.Model.Coefficients[0];
        double expected = 2 * beta * beta * Sample.TrainingRows.Select(row => row.X).Variance();
        Assert.Equal(["Noise", "Time", "X"], importance.Keys.Order());
        Assert.Equal(expected, importance["X"].MeanSquaredError.Mean, 0.1 * expected);
        Assert.Equal(0, importance["Noise"].MeanSquaredError.Mean, 0.01 * expected);
    }

    [Fact]
    public void PermutationFeatureImportanceTakesABinaryModel()
    {
        var model = Pipeline("binary, with slopes and weights");

        var importance = _ml.BinaryClassification.PermutationFeatureImportance(model, model.Transform(Rows), "Flag");

        Assert.Equal("X", importance.MinBy(feature => feature.Value.AreaUnderRocCurve.Mean).Key);
    }

    [Fact]
    public void FeatureContributionsAreTheFixedCoefficientsTimesTheFeatures()
    {
        var model = Pipeline("slopes, weights and intervals");

        var step = _ml.Transforms.CalculateFeatureContribution(model.LastTransformer, normalize: false);
        ITransformer explaining = model.Append(step.Fit(model.Transform(Rows))).Reloaded();

        IReadOnlyList<double> beta = model.LastTransformer.Model.Coefficients;
        HandBuilt.AssertClose(
            Sample.TrainingRows.SelectMany(row => new[] { beta[0] * row.X, beta[1] * row.Noise, beta[2] * row.Time }),
            [.. explaining.Transform(Rows).GetColumn<float[]>("FeatureContributions").SelectMany(parts => parts)]);
    }

    [Theory]
    [InlineData("smooth terms")]
    [InlineData("trees")]
    public void FeatureContributionsOfACurvedModelAreRefused(string name) => Assert.Contains(
        "GetGrbLmmContributions",
        Assert.Throws<NotSupportedException>(
            () => _ml.Transforms.CalculateFeatureContribution(Pipeline(name).LastTransformer)).Message);

    [Fact]
    public void AThresholdDecidesTheLabelThroughSavingAndUpdating()
    {
        var model = Pipeline("binary, with slopes and weights");
        float threshold = MathF.Log(0.8f / 0.2f);
        ITransformer strict = _ml.BinaryClassification.ChangeModelThreshold(model.Reloaded(), threshold);
        ITransformer[] routes =
        [
            strict.Reloaded(),
            _ml.Model.UpdateGrbLmmGroups(strict, _ml.Data.TakeRows(Rows, 5)),
            Sample.Features.Fit(Rows)
                .Append(_ml.BinaryClassification.ChangeModelThreshold(model.LastTransformer, threshold)),
        ];

        Assert.Equal(model.Column(Rows, "Probability"), strict.Column(Rows, "Probability"));
        Assert.Contains(model.Column(Rows, "Probability"), probability => probability is > 0.5 and < 0.8);
        Assert.All(routes, route => Assert.Equal(
            route.Column(Rows, "Probability").Select(probability => probability > 0.8),
            route.Transform(Rows).GetColumn<bool>("PredictedLabel")));
    }

    [Theory]
    [InlineData("random intercepts", 0, "Gaussian")]
    [InlineData("binary, with slopes and weights", float.NaN, "finite")]
    public void AThresholdThatMeansNothingIsRefused(string name, float threshold, string cause) => Assert.Contains(
        cause,
        Assert.ThrowsAny<ArgumentException>(
            () => _ml.BinaryClassification.ChangeModelThreshold(Pipeline(name), threshold)).Message);

    private IDataView Rows => _ml.Data.LoadFromEnumerable(Sample.TrainingRows);

    private TransformerChain<GrbLmmTransformer> Pipeline(string name) =>
        Sample.Features.Fit(Rows).Append((GrbLmmTransformer)EstimatorCases.All[name].Fitted);
}

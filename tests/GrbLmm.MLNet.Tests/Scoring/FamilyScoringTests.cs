using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class FamilyScoringTests
{
    private static readonly ModelColumns WithOffset = Columns with { Offset = "Exposure" };
    private static readonly ScoringOptions Averaged = new() { AverageOverGroups = true };

    // z'Qz for each of the visits.
    private static readonly double[] Variances = [7, 4, 12, 4];

    [Fact]
    public void ABinomialModelIsAStockBinaryClassifier()
    {
        var ml = new MLContext(0);
        ITransformer model = Transformer(Fitted() with { Family = Family.Binomial }, columns: WithOffset).Reloaded();
        IDataView data =
            ml.Transforms.Expression("Label", "time => time > 5", "Time").Fit(Data(Visits)).Transform(Data(Visits));

        Assert.Equal([4.5, -5, 3, 1], model.Column(data));
        AssertClose(Scores.Select(score => SpecialFunctions.Logistic(score - 10)), model.Column(data, "Probability"));
        Assert.Equal([true, false, true, true], model.Transform(data).GetColumn<bool>("PredictedLabel"));
        Assert.Equal(0.75, ml.BinaryClassification.Evaluate(model.Transform(data)).Accuracy);
    }

    [Theory]
    [InlineData(GrbLmmFamily.Poisson)]
    [InlineData(GrbLmmFamily.NegativeBinomial)]
    [InlineData(GrbLmmFamily.Gamma)]
    public void ALogLinkScoresTheMean(GrbLmmFamily family)
    {
        ITransformer model = Transformer(Fitted() with { Family = (Family)family }, columns: WithOffset).Reloaded();
        AssertClose(Scores.Select(score => Math.Exp(score - 10)), model.Column(Data(Visits)));
        AssertClose(Population.Select(score => Math.Exp(score - 10)), model.Column(Data(Visits), "PopulationScore"));
        Assert.True(double.IsFinite(model.Column(Data(new Visit("a", 0, 1000, 0, 0)))[0]));
    }

    [Fact]
    public void AveragingACountGivesTheLogNormalMean()
    {
        ITransformer model = Transformer(Fitted() with { Family = Family.Poisson }, Averaged, WithOffset).Reloaded();
        double[] population = [.. Population.Zip(Variances, (eta, variance) => Math.Exp(eta - 10 + (variance / 2)))];
        AssertClose(population, model.Column(Data(Visits), "PopulationScore"));
        AssertClose([Math.Exp(4.5), Math.Exp(-5), .. population[2..]], model.Column(Data(Visits)));
    }

    [Fact]
    public void AveragingAProbabilityIntegratesOverTheGroups()
    {
        ITransformer model = Transformer(Fitted() with { Family = Family.Binomial }, Averaged, WithOffset).Reloaded();
        double[] population = [.. Population.Zip(Variances, (eta, variance) => SpecialFunctions.Logit(
            Integrate.OnClosedInterval(
                u => Normal.PDF(0, 1, u) * SpecialFunctions.Logistic(eta - 10 + (Math.Sqrt(variance) * u)), -10, 10)))];
        AssertClose(population, model.Column(Data(Visits), "PopulationScore"), 1e-4);
        AssertClose([4.5, -5, .. population[2..]], model.Column(Data(Visits)), 1e-4);

        // Far in the tail the logistic function is the exponential, whose mean is known.
        AssertClose([2001 - 2, -1999 + 2], model.Column(Data(new("new", 4, 1000, 0, 0), new("new", 4, -1000, 0, 0))));
    }

    [Fact]
    public void TheThresholdDecidesTheLabelAndIsSaved()
    {
        var scoring = new ScoringOptions { Threshold = 3.5f };
        ITransformer model = Transformer(Fitted() with { Family = Family.Binomial }, scoring, WithOffset).Reloaded();

        Assert.Equal([true, false, false, false], model.Transform(Data(Visits)).GetColumn<bool>("PredictedLabel"));
        Assert.Equal(scoring, new MLContext(0).Model.GetGrbLmmParameters(model).Scoring);
    }

    [Fact]
    public void WithTrialsTheScoreIsTheProbabilityAndNeedsNoTrials()
    {
        ModelColumns columns = WithOffset with { Trials = "Absent" };
        GrbLmmTransformer model = Transformer(Fitted() with { Family = Family.Binomial }, columns: columns);

        AssertClose(
            Scores.Select(score => SpecialFunctions.Logistic(score - 10)), model.Reloaded().Column(Data(Visits)));
        Assert.Null(model.GetOutputSchema(Data(Visits).Schema).GetColumnOrNull("Probability"));
        Assert.InRange(new MLContext(0).Regression.Evaluate(model.Transform(Data(Visits))).MeanAbsoluteError, 0.6, 0.7);
    }

    [Fact]
    public void IntervalsAreRefusedForABinomialLabel() => Assert.Throws<NotSupportedException>(
        () => new MLContext(0).Model.WithPredictionIntervals(Transformer(Fitted() with { Family = Family.Binomial })));
}

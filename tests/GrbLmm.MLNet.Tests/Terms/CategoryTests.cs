using System.Globalization;
using System.Text.Json;
using MathNet.Numerics.Distributions;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Terms;

public class CategoryTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void RunLongTheFitEndsAtLme4s()
    {
        static string Level(string[] cells, Range dummies) => $"{Array.IndexOf(cells[dummies], "1") + 1}";
        static float Number(string text) => float.Parse(text, CultureInfo.InvariantCulture);
        IDataView exam = _ml.Data.LoadFromEnumerable(File.ReadLines(Repository.PathOf("data", "exam.csv")).Skip(1).Select(line => line.Split(',')).Select(cells =>
            new Pupil(cells[0], Number(cells[1]), Number(cells[2]), Number(cells[3]), Level(cells, 4..6), Number(cells[6]), Level(cells, 7..9), Level(cells, 9..11))));
        var pipeline = _ml.Transforms.Categorical.OneHotEncoding([new("Gender"), new("Verbal"), new("Intake")])
            .Append(_ml.Transforms.Concatenate("Features", "Reading", "Male", "Gender", "Average", "Verbal", "Intake"))
            .Append(_ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { RandomSlopeColumnNames = ["Reading"], Stopping = GrbLmmStopping.None, NumberOfIterations = 20_000 }));

        GrbLmmModelParameters model = pipeline.Fit(exam).LastTransformer.Model;

        using JsonDocument reference = JsonDocument.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", "lme4.json")));
        JsonElement lme4 = reference.RootElement.GetProperty("exam").GetProperty("maximumLikelihood");
        Dictionary<string, double> ours = model.FeatureNames.Zip(model.Coefficients).ToDictionary();
        double[] Contrasts(string name) => [ours[$"{name}.1"] - ours[$"{name}.0"], ours[$"{name}.2"] - ours[$"{name}.0"]];
        Close.To(
            lme4.GetProperty("coefficients").EnumerateArray().Select(value => value.GetDouble()),
            [ours["Reading"], ours["Male"], .. Contrasts("Gender"), ours["Average"], .. Contrasts("Verbal"), .. Contrasts("Intake")],
            1e-4);
        Close.To(lme4.GetProperty("logLikelihood").GetDouble(), model.LogLikelihood, 1e-8);
    }

    [Fact]
    public void OnNoiseManyLevelsWinNoMoreOftenThanOneFeature()
    {
        double ShareWon(bool detect) => Enumerable.Range(0, 60).Average(seed =>
            LevelsAfterOneStep(Simulate(seed, effect: 0), options => options.DetectCategoricalFeatures = detect) > 0 ? 1 : 0);

        // Both gain 1 on average. The block's gain is nearly constant, and exceeds a χ² with one degree of freedom 68% of the time.
        Assert.InRange(ShareWon(detect: true), 0.45, 0.85);
        Assert.InRange(ShareWon(detect: false), 0.9, 1);
    }

    [Theory]
    [InlineData(true, false, false, 30)]
    [InlineData(false, false, false, 1)]
    [InlineData(false, true, false, 30)]
    [InlineData(true, true, false, 30)]
    [InlineData(true, true, true, 30)]
    public void ADetectedOrNamedCategoryEntersWhole(bool detect, bool named, bool normalize, int levels) => Assert.Equal(
        levels,
        LevelsAfterOneStep(Simulate(1, effect: 2, normalize), options => (options.DetectCategoricalFeatures, options.CategoricalFeatures) = (detect, named ? ["Colour"] : null)));

    [Fact]
    public void StrongEffectsOfManyLevelsArriveWellInsideTheCap()
    {
        GrbLmmModelParameters model = Fit(Simulate(4, effect: 2, levels: 100, rowCount: 5000), options => (options.Stopping, options.NumberOfIterations) = (GrbLmmStopping.CrossValidation, null));

        Assert.InRange(model.LastIteration, 1, 5000);
        Close.To(1, model.ResidualVariance, 0.08);
    }

    [Fact]
    public void AForcedCategoryIsNotShrunk()
    {
        IDataView data = Simulate(2, effect: 2);

        GrbLmmModelParameters forced = Fit(data, options => (options.AlwaysIncludedFeatures, options.NumberOfIterations) = (["Colour"], 100));

        Close.To(Fit(data, options => options.NumberOfIterations = 20_000).LogLikelihood, forced.LogLikelihood, 1e-5);
    }

    [Theory]
    [InlineData("X", "OneHotEncoding")]
    [InlineData("Shade", "no such feature")]
    public void WhatIsNoCategoryIsRefused(string name, string cure) =>
        Assert.Contains(cure, Assert.Throws<ArgumentOutOfRangeException>(() => Fit(Simulate(3, effect: 0), options => options.CategoricalFeatures = [name])).Message);

    private int LevelsAfterOneStep(IDataView data, Action<GrbLmmTrainer.Options> change) => Fit(data, change).SelectedFeatures.Count(name => name != "X");

    private GrbLmmModelParameters Fit(IDataView data, Action<GrbLmmTrainer.Options> change)
    {
        var options = new GrbLmmTrainer.Options { Stopping = GrbLmmStopping.None, NumberOfIterations = 1, NumberOfFolds = 2 };
        change(options);
        return _ml.Regression.Trainers.GrbLmm(options).Fit(data).Model;
    }

    private IDataView Simulate(int seed, double effect, bool normalize = false, int levels = 30, int rowCount = 400)
    {
        var random = new Random(seed);
        float Gauss() => (float)Normal.Sample(random, 0, 1);
        IDataView rows = _ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, rowCount).Select(row => new Item(row / 20, (float)(Gauss() + (effect * Math.Sin(row % levels))), Gauss(), $"c{row % levels}"))]);
        IEstimator<ITransformer> features = _ml.Transforms.Categorical.OneHotEncoding("Colour").Append(_ml.Transforms.Concatenate("Features", "X", "Colour"));
        return (normalize ? features.Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false)) : features).Fit(rows).Transform(rows);
    }

    private sealed record Item(int GroupId, float Label, float X, string Colour);

    private sealed record Pupil(string GroupId, float Label, float Reading, float Male, string Gender, float Average, string Verbal, string Intake);
}

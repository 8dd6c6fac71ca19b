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
        Pupil Parse(string[] cells) =>
            new(
                cells[0],
                Number(cells[1]),
                Number(cells[2]),
                Number(cells[3]),
                Level(cells, 4..6),
                Number(cells[6]),
                Level(cells, 7..9),
                Level(cells, 9..11));
        IEnumerable<string> lines = File.ReadLines(Repository.PathOf("data", "exam.csv")).Skip(1);
        IDataView exam = _ml.Data.LoadFromEnumerable(lines.Select(line => Parse(line.Split(','))));
        var options = new GrbLmmTrainer.Options
        {
            RandomSlopeColumnNames = ["Reading"],
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = 20_000,
        };
        var pipeline = _ml.Transforms.Categorical.OneHotEncoding([new("Gender"), new("Verbal"), new("Intake")])
            .Append(_ml.Transforms.Concatenate("Features", "Reading", "Male", "Gender", "Average", "Verbal", "Intake"))
            .Append(_ml.Regression.Trainers.GrbLmm(options));

        GrbLmmModelParameters model = pipeline.Fit(exam).LastTransformer.Model;

        using JsonDocument reference =
            JsonDocument.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", "lme4.json")));
        JsonElement lme4 = reference.RootElement.GetProperty("exam").GetProperty("maximumLikelihood");
        Dictionary<string, double> ours = model.FeatureNames.Zip(model.Coefficients).ToDictionary();
        double[] Contrasts(string name) =>
            [ours[$"{name}.1"] - ours[$"{name}.0"], ours[$"{name}.2"] - ours[$"{name}.0"]];
        Close.To(
            lme4.GetProperty("coefficients").EnumerateArray().Select(value => value.GetDouble()),
            [
                ours["Reading"], ours["Male"], .. Contrasts("Gender"), ours["Average"], .. Contrasts("Verbal"),
                .. Contrasts("Intake"),
            ],
            1e-4);
        Close.To(lme4.GetProperty("logLikelihood").GetDouble(), model.LogLikelihood, 1e-8);
    }

    [Fact]
    public void OnNoiseManyLevelsWinNoMoreOftenThanOneFeature()
    {
        bool Wins(int seed, bool detect) =>
            LevelsAfterOneStep(Simulate(seed, effect: 0), options => options.DetectCategoricalFeatures = detect) > 0;
        double ShareWon(bool detect) => Enumerable.Range(0, 60).Average(seed => Wins(seed, detect) ? 1 : 0);

        // Both gain 1 on average. The block's gain is nearly constant, and exceeds a χ² with one degree of freedom 68%
        // of the time.
        Assert.InRange(ShareWon(detect: true), 0.45, 0.85);
        Assert.InRange(ShareWon(detect: false), 0.9, 1);
    }

    [Theory]
    [InlineData(true, false, false, 30)]
    [InlineData(false, false, false, 1)]
    [InlineData(false, true, false, 30)]
    [InlineData(true, true, false, 30)]
    [InlineData(true, true, true, 30)]
    public void ADetectedOrNamedCategoryEntersWhole(bool detect, bool named, bool normalize, int levels)
    {
        int entered = LevelsAfterOneStep(Simulate(1, effect: 2, normalize), options =>
        {
            options.DetectCategoricalFeatures = detect;
            options.CategoricalFeatures = named ? ["Colour"] : null;
        });

        Assert.Equal(levels, entered);
    }

    [Fact]
    public void StrongEffectsOfManyLevelsArriveWellInsideTheCap()
    {
        GrbLmmModelParameters model = Fit(Simulate(4, effect: 2, levels: 100, rowCount: 5000), options =>
            (options.Stopping, options.NumberOfIterations) = (GrbLmmStopping.CrossValidation, null));

        Assert.InRange(model.LastIteration, 1, 5000);
        Close.To(1, model.ResidualVariance, 0.08);
    }

    [Fact]
    public void AForcedCategoryIsNotShrunk()
    {
        IDataView data = Simulate(2, effect: 2);

        GrbLmmModelParameters forced =
            Fit(data, options => (options.AlwaysIncludedFeatures, options.NumberOfIterations) = (["Colour"], 100));

        Close.To(Fit(data, options => options.NumberOfIterations = 20_000).LogLikelihood, forced.LogLikelihood, 1e-5);
    }

    [Theory]
    [InlineData("X", "OneHotEncoding")]
    [InlineData("Shade", "no such feature")]
    public void WhatIsNoCategoryIsRefused(string name, string cure)
    {
        var error = Assert.Throws<ArgumentOutOfRangeException>(() =>
            Fit(Simulate(3, effect: 0), options => options.CategoricalFeatures = [name]));

        Assert.Contains(cure, error.Message);
    }

    private int LevelsAfterOneStep(IDataView data, Action<GrbLmmTrainer.Options> change) =>
        Fit(data, change).SelectedFeatures.Count(name => name != "X");

    private GrbLmmModelParameters Fit(IDataView data, Action<GrbLmmTrainer.Options> change)
    {
        var options =
            new GrbLmmTrainer.Options { Stopping = GrbLmmStopping.None, NumberOfIterations = 1, NumberOfFolds = 2 };
        change(options);
        return _ml.Regression.Trainers.GrbLmm(options).Fit(data).Model;
    }

    private IDataView Simulate(int seed, double effect, bool normalize = false, int levels = 30, int rowCount = 400)
    {
        var random = new Random(seed);
        float Gauss() => (float)Normal.Sample(random, 0, 1);
        Item Draw(int row) =>
            new(row / 20, (float)(Gauss() + (effect * Math.Sin(row % levels))), Gauss(), $"c{row % levels}");
        IDataView rows = _ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, rowCount).Select(Draw)]);
        IEstimator<ITransformer> features = _ml.Transforms.Categorical.OneHotEncoding("Colour")
            .Append(_ml.Transforms.Concatenate("Features", "X", "Colour"));
        if (normalize)
        {
            features = features.Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false));
        }

        return features.Fit(rows).Transform(rows);
    }

    private sealed record Item(int GroupId, float Label, float X, string Colour);

    private sealed record Pupil(
        string GroupId,
        float Label,
        float Reading,
        float Male,
        string Gender,
        float Average,
        string Verbal,
        string Intake);
}

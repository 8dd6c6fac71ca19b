using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Terms.CurvedStudy;

namespace GrbLmm.MLNet.Tests.Terms;

public class SmoothTermTests
{
    private const string First = "Features[0]";

    private static readonly Truth Wave = new("Wave", 2, x => Math.Sin(2 * Math.PI * x[0]) + x[1]);

    private static readonly Dictionary<string, Func<float, float>> Warps = new()
    {
        ["tiny"] = x => x * 1e-25f,
        ["huge"] = x => x * 1e25f,
        ["Unix time"] = x => 1.7e9f + (x * 3e7f),
        ["skewed"] = x => MathF.Exp(8 * x),
        ["outliers"] = x => x < 0.002 ? -1e4f : x > 0.998 ? 1e7f : x,
        ["a gap"] = x => x < 0.5 ? x : x + 100,
    };

    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<string> WarpNames => [.. Warps.Keys];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void AnAdditiveTruthIsFittedToTheNoiseFloor(int seed)
    {
        var study = new CurvedStudy(Truth.Additive, seed);

        GrbLmmTransformer fitted =
            Fit(study, study.Training, options => options.SmoothFeatures = Truth.Additive.FeatureNames);

        // No model, mgcv included, can expect less than the noise and the error of a group's mean of 10 rows.
        Assert.InRange(study.Rmse(fitted, study.Known) / Math.Sqrt(1.1 * NoiseVariance), 0.95, 1.05);
        Assert.InRange(fitted.Model.ResidualVariance / NoiseVariance, 0.95, 1.05);
        Assert.InRange(fitted.Model.Covariance[0][0] / GroupVariance, 0.89, 1.11);
        Assert.Equal(Truth.Additive.FeatureNames[..3], fitted.Model.SmoothFeatures);
        Assert.Empty(fitted.Model.Warnings);
        Assert.InRange(fitted.Model.LastIteration, 1, 6000);
        Assert.InRange(study.Coverage(fitted, study.Known), 0.935, 0.965);
        Assert.InRange(study.Coverage(fitted, study.Unseen), 0.92, 0.98);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(2, 2)]
    public void AStraightEffectStaysStraightAndCostsNothing(int seed, int groupConstant)
    {
        var study = new CurvedStudy(Truth.Linear.BetweenGroups(groupConstant), seed);

        GrbLmmTransformer smooth =
            Fit(study, study.Training, options => options.SmoothFeatures = Truth.Linear.FeatureNames);

        GrbLmmTransformer linear = Fit(study, study.Training, options => options.SmoothFeatures = null);
        Assert.Empty(smooth.Model.SmoothFeatures);
        Assert.All([study.Known, study.Unseen], rows =>
            Assert.InRange(study.Rmse(smooth, rows) / study.Rmse(linear, rows), 0.98, 1.02));
    }

    [Theory]
    [MemberData(nameof(WarpNames))]
    public void TheFeaturesScaleAndShapeHardlyMatter(string warp)
    {
        var study = new CurvedStudy(Wave, seed: 3, groups: 100);
        Row[] Warped(Row[] rows) =>
            [.. rows.Select(row => row with { Features = [Warps[warp](row.Features[0]), row.Features[1]] })];

        ITransformer loaded = Fit(study, Warped(study.Training)).Reloaded();

        double ratio = study.Rmse(loaded, Warped(study.Known)) / study.Rmse(Fit(study, study.Training), study.Known);
        Assert.InRange(ratio, 0.95, 1.05);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(6)]
    public void AFeatureWithFewValuesEndsWhereItsOneHotEncodingDoes(int values)
    {
        var steps = new Truth("Steps", values + 1, x => Math.Sin(2 * Math.Floor(values * x[0])));
        var study = new CurvedStudy(steps, seed: 4, groups: 30);
        IEnumerable<float> Indicators(float x, bool oneHot) =>
            Enumerable.Range(0, values).Select(level => oneHot && level == (int)(values * x) ? 1f : 0);
        Row[] Encoded(bool oneHot) => [.. study.Training.Select(row => row with
        {
            Features = [MathF.Floor(values * row.Features[0]), .. Indicators(row.Features[0], oneHot)],
        })];

        GrbLmmTransformer smooth = Fit(study, Encoded(false), options => options.Stopping = GrbLmmStopping.None);

        GrbLmmTransformer levels = Fit(study, Encoded(true), options =>
            (options.Stopping, options.SmoothFeatures) = (GrbLmmStopping.None, null));
        HandBuilt.AssertClose(
            levels.Column(study.View(Encoded(true))), smooth.Column(study.View(Encoded(false))), 1e-4);
    }

    [Fact]
    public void AFeatureWithTwoValuesStaysStraightWithAWarning()
    {
        var study = new CurvedStudy(Wave, seed: 5, groups: 30);

        static Row Rounded(Row row) => row with { Features = [MathF.Round(row.Features[0]), row.Features[1]] };
        GrbLmmModelParameters model = Fit(study, study.Training.Select(Rounded)).Model;

        Assert.Empty(model.SmoothFeatures);
        Assert.Contains(
            $"'{First}'", Assert.Single(model.Warnings, warning => warning.Code == "TooFewValuesToSmooth").Message);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheBendOfAGroupConstantFeatureIsKeptOutOfTheRandomEffects(bool stateTheSet)
    {
        var study = new CurvedStudy(Wave.BetweenGroups(1), seed: 6, groups: 300);

        Dictionary<string, IReadOnlyList<string>> sets = stateTheSet ? new() { ["(Intercept)"] = [First] } : null;
        GrbLmmModelParameters model = Fit(study, study.Training, options => options.CorrectionSets = sets).Model;

        Assert.Equal([First], model.GroupConstantFeatures);
        double swing = model.PartialEffect(First, 0.25) - model.PartialEffect(First, 0.75);
        Assert.InRange(swing / (2 / Math.Sqrt(0.5 + (1.0 / 12))), 0.75, 1.25);
        Row[] groups = [.. study.Training.DistinctBy(row => row.GroupId)];
        IEnumerable<double> effects = groups.Select(row => model.RandomEffects[$"{row.GroupId}"][0]);
        IEnumerable<double> wave = groups.Select(row => Math.Sin(2 * Math.PI * row.Features[0]));
        Assert.InRange(Correlation.Pearson(effects, wave), -0.15, 0.15);
    }

    [Fact]
    public void ABendBetweenGroupsDoesNotCutShortThoseWithinThem()
    {
        var study = new CurvedStudy(Truth.Waves.BetweenGroups(1), seed: 1);

        GrbLmmTransformer fitted =
            Fit(study, study.Training, options => options.SmoothFeatures = Truth.Waves.FeatureNames);

        Assert.InRange(study.Rmse(fitted, study.Known) / Math.Sqrt(1.1 * NoiseVariance), 0.95, 1.05);
    }

    [Fact]
    public void BeyondTheDataTheEffectRunsStraightOn()
    {
        var study = new CurvedStudy(Wave, seed: 7, groups: 50);
        GrbLmmModelParameters model = Fit(study, study.Training).Model;
        double Slope(double from, double to) =>
            (model.PartialEffect(First, to) - model.PartialEffect(First, from)) / (to - from);
        float least = study.Training.Min(row => row.Features[0]);
        float greatest = study.Training.Max(row => row.Features[0]);

        Close.To(Slope(least, least + 1e-5), Slope(-50, -3), 1e-5);
        Close.To(Slope(greatest - 1e-5, greatest), Slope(2, 1000), 1e-5);
    }

    [Fact]
    public void TheModelSpeaksOnlyOfTheUsersVariables()
    {
        var study = new CurvedStudy(Wave, seed: 8, groups: 60);
        var random = new Random(8);
        double[] slopes = [.. Normal.Samples(random, 2, 0.5).Take(60)];
        Row[] rows = [.. study.Training.Select(row => row with { Time = (float)Normal.Sample(random, 0, 1) })
            .Select(row => row with { Label = row.Label + (float)(slopes[row.GroupId] * row.Time) })];

        GrbLmmTransformer fitted = Fit(study, rows, options => options.RandomSlopeColumnNames = ["Time"]);

        GrbLmmModelParameters model = _ml.Model.GetGrbLmmParameters(fitted.Reloaded());
        Assert.Equal([First, "Features[1]", "Time"], model.FeatureNames);
        Close.To(slopes.Average(), model.Coefficients[2], 0.05);
        Close.To(model.Coefficients, model.CoefficientsAt(model.Iteration), 1e-12);
        Assert.Equal([0, 1, 2], model.MixedModel.Fixed.Uncertainty.Variables);
        Assert.Equal(16, model.MixedModel.Fixed.Uncertainty.Covariance.Length);
        Assert.Contains("'Time'", Assert.Single(model.Warnings).Message);
        Assert.InRange(study.Rmse(fitted, rows), 0.2, Math.Sqrt(NoiseVariance));
    }

    [Fact]
    public void RowOrderAndSparsityChangeNothing()
    {
        var study = new CurvedStudy(Wave, seed: 9, groups: 250);
        static Row WithZeros(Row row) =>
            row with { Features = [Math.Max(0, row.Features[0] - 0.1f), row.Features[1] < 0.5 ? 0 : 1] };
        static VBuffer<float> Sparse(float[] x)
        {
            int[] slots = [.. Enumerable.Range(0, 2).Where(slot => x[slot] != 0)];
            return new VBuffer<float>(2, slots.Length, [.. slots.Select(slot => x[slot])], slots);
        }

        Row[] rows = [.. study.Training.Select(WithZeros)];
        IDataView sparse = _ml.Data.LoadFromEnumerable(
            rows.Reverse().Select(row => new SparseRow(row.GroupId, row.Label, Sparse(row.Features))));

        GrbLmmTransformer fitted = Trainer().Fit(sparse);

        HandBuilt.AssertClose(Fit(study, rows).Column(study.View(rows)), fitted.Column(study.View(rows)));
    }

    [Fact]
    public void StabilitySelectionCountsASplineAsOneLearner()
    {
        var study = new CurvedStudy(new Truth("Arch", 8, x => Math.Sin(Math.PI * x[0])), seed: 10, groups: 40);

        var stability = new GrbLmmStabilitySelection { NumberOfSamples = 20, FeaturesPerSample = 4, Threshold = 0.95 };
        GrbLmmModelParameters model =
            Fit(study, study.Training, options => options.StabilitySelection = stability).Model;

        Assert.Equal(8, model.SelectionFrequencies.Count);
        Assert.Equal(1, model.SelectionFrequencies[0]);
        Assert.Equal([First], model.SmoothFeatures);
        Assert.Empty(model.Warnings);
    }

    [Fact]
    public void ALoadedModelLearnsNewGroupsAndCrossValidates()
    {
        var study = new CurvedStudy(Wave, seed: 11, groups: 100);
        ILookup<bool, Row> halves = study.Unseen.Index().ToLookup(row => row.Index % 2 == 0, row => row.Item);

        ITransformer updated =
            _ml.Model.UpdateGrbLmmGroups(Fit(study, study.Training).Reloaded(), study.View(halves[true]));

        Assert.InRange(study.Rmse(updated, [.. halves[false]]) / Math.Sqrt(1.2 * NoiseVariance), 0.9, 1.1);
        var folds = _ml.Regression.CrossValidateByGroup(
            study.View(study.Training), Trainer(), "GroupId", 2, "Label", GroupHoldOut.RowsWithinGroups);
        double rmse = folds.Average(fold => fold.Metrics.RootMeanSquaredError);
        Assert.InRange(rmse / Math.Sqrt(1.2 * NoiseVariance), 0.9, 1.1);
    }

    [Fact]
    public void TheConformanceCaseReallyBends() =>
        Assert.NotEmpty(
            _ml.Model.GetGrbLmmParameters(Conformance.EstimatorCases.All["smooth terms"].Fitted).SmoothFeatures);

    [Fact]
    public void AnUnknownFeatureAndDataWithoutUsableRowsAreRefused()
    {
        var study = new CurvedStudy(Wave, seed: 12, groups: 5);

        var unknown = Assert.Throws<ArgumentOutOfRangeException>(() =>
            Fit(study, study.Training, options => options.SmoothFeatures = ["Age"]));
        var missing = Assert.Throws<InvalidOperationException>(() =>
            Fit(study, study.Training.Select(row => row with { Features = [float.NaN, 0] })));
        Assert.Contains("'Age'", unknown.Message);
        Assert.Contains(First, missing.Message);
    }

    private GrbLmmTransformer Fit(
        CurvedStudy study, IEnumerable<Row> rows, Action<GrbLmmTrainer.Options> change = null) =>
        Trainer(change).Fit(study.View(rows));

    private GrbLmmTrainer Trainer(Action<GrbLmmTrainer.Options> change = null)
    {
        var options = new GrbLmmTrainer.Options { SmoothFeatures = [First], NumberOfFolds = 5, Seed = 1 };
        change?.Invoke(options);
        return _ml.Regression.Trainers.GrbLmm(options);
    }

    private sealed record SparseRow(int GroupId, float Label, [property: VectorType(2)] VBuffer<float> Features);
}

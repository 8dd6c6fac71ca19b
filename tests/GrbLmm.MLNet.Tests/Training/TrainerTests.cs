using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Training;

public class TrainerTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void AFixedCountOnTheSleepStudyGivesLme4sFit()
    {
        IDataView data = _ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "sleepstudy.csv"),
            [new("Subject", DataKind.Int32, 0), new("Reaction", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
            ',',
            hasHeader: true);

        GrbLmmModelParameters model = _ml.Transforms.Concatenate("Features", "Days")
            .Append(
                _ml.Regression.Trainers.GrbLmm("Reaction", "Features", "Subject", ["Days"], numberOfIterations: 500))
            .Fit(data).LastTransformer.Model;

        Assert.Equal((500, "Days"), (model.Iteration, model.FeatureNames.Single()));
        Close.To(
            [251.405105, 10.467286, 654.94104, 565.5153, 11.05541, -875.969672],
            [
                model.Intercept, model.Coefficients[0], model.ResidualVariance, .. model.Covariance[0],
                model.LogLikelihood,
            ],
            1e-5);
    }

    // The paper's introduction, where mboost averages 0.85.
    [Theory]
    [InlineData(GrbLmmRule.Penalized)]
    [InlineData(GrbLmmRule.Published)]
    public void AGroupConstantFeatureIsEstimatedWithoutBias(GrbLmmRule rule)
    {
        var normal = new Normal(new Random(1));
        double[] estimates = [.. Enumerable.Range(0, 100).Select(_ =>
        {
            Visit[] rows = [.. Enumerable.Range(0, 50).SelectMany(group =>
            {
                float x = (float)normal.Sample();
                double gamma = 0.5 * normal.Sample();
                return normal.Samples()
                    .Take(10)
                    .Select(noise => new Visit($"{group}", (float)(x + gamma + (0.4 * noise)), x, 0, 0));
            })];
            return rows.Fit(options =>
            {
                options.Rule = rule;
                options.Stopping = GrbLmmStopping.None;
                options.NumberOfIterations = 5000;
                options.RandomSlopeColumnNames = null;
            }).Coefficients[0];
        })];

        Assert.Equal(1, estimates.Mean(), 3 * estimates.StandardDeviation() / 10);
        Assert.InRange(estimates.StandardDeviation(), 0.05, 0.1);
    }

    [Fact]
    public void TheContextsSeedOrTheOptionFixesTheFolds()
    {
        Visit[] rows = Visits.Simulate();

        Assert.Equal(rows.Fit(ml: new MLContext(5)).Risk, rows.Fit(ml: new MLContext(5)).Risk);
        Assert.NotEqual(rows.Fit(ml: new MLContext(5)).Risk, rows.Fit(ml: new MLContext(6)).Risk);
        Assert.Equal(
            rows.Fit(options => options.Seed = 3, new MLContext(5)).Risk,
            rows.Fit(options => options.Seed = 3, new MLContext(6)).Risk);
    }

    [Fact]
    public void SparseAndDenseVectorsGiveOneModel()
    {
        Visit[] rows = Visits.Simulate();
        GrbLmmModelParameters Fit(bool sparse) =>
            _ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { Seed = 1 })
                .Fit(_ml.Data.LoadFromEnumerable(rows.Select((row, i) =>
                {
                    var features =
                        new VBuffer<float>(1000, 3, [row.Dose, row.Day, row.Noise], [0, 500, 501 + (i % 40)]);
                    return new WideRow(
                        row.GroupId,
                        row.Label,
                        sparse ? features : new VBuffer<float>(1000, [.. features.DenseValues()]));
                }))).Model;

        GrbLmmModelParameters model = Fit(sparse: true);

        Assert.Equal(Fit(sparse: false).Numbers(), model.Numbers());
        Assert.Equal("Features[500]", model.FeatureNames[500]);
        Assert.Equal(3, model.Coefficients[500], 0.4);
    }

    [Fact]
    public void ProgressReachesTheReceiverAndTheLog()
    {
        var reports = new List<GrbLmmProgress>();
        var log = new List<string>();
        _ml.Log += (_, entry) => log.Add(entry.Message);

        GrbLmmModelParameters model =
            Visits.Simulate(groups: 5).Fit(options => options.Progress = new Receiver(reports.Add), _ml);

        Assert.Equal(
            [GrbLmmStage.Reading, GrbLmmStage.Boosting, GrbLmmStage.Done],
            reports.Select(report => report.Stage).Distinct());
        Assert.Equal(30, reports.Last(report => report.Stage == GrbLmmStage.Reading).Completed);
        Assert.Contains(log, line =>
            line.Contains($"30 rows in 5 groups, and stopped at iteration {model.Iteration:N0}"));
        Assert.Contains(log, line => line.Contains("FewerFolds"));
    }

    [Fact]
    public void CancellingStopsAnEndlessPass()
    {
        using var source = new CancellationTokenSource();
        Visit[] rows = Visits.Simulate();
        IEnumerable<Visit> endless = Enumerable.Range(0, int.MaxValue).Select(i =>
        {
            Assert.InRange(i, 0, 120_000);
            if (i == 100_000)
            {
                source.Cancel();
            }

            return rows[i % rows.Length];
        });

        Assert.ThrowsAny<OperationCanceledException>(() =>
            endless.Fit(options => options.CancellationToken = source.Token));
    }

    [Theory]
    [InlineData(GrbLmmStopping.CrossValidation)]
    [InlineData(GrbLmmStopping.Aicc)]
    [InlineData(GrbLmmStopping.None)]
    public void CancellingStopsTheBoosting(GrbLmmStopping stopping)
    {
        using var source = new CancellationTokenSource();
        long reached = 0;
        var receiver = new Receiver(report =>
        {
            if (report.Stage == GrbLmmStage.Boosting)
            {
                reached = report.Completed;
                source.Cancel();
            }
        });

        Assert.ThrowsAny<OperationCanceledException>(() => Visits.Simulate().Fit(options =>
        {
            options.Stopping = stopping;
            options.NumberOfIterations = 1_000_000;
            options.Progress = receiver;
            options.CancellationToken = source.Token;
        }));
        Assert.InRange(reached, 1, 250);
    }

    [Fact]
    public void AStatedCorrectionSetKeepsASlopeUncorrelatedWithItsFeature()
    {
        Visit[] rows = [.. Visits.Simulate()
            .Select(row => row with { Label = row.Label + (row.Dose * row.Day), Noise = row.Dose * row.Day })];
        double SlopeCorrelation(Dictionary<string, IReadOnlyList<string>>? sets)
        {
            GrbLmmModelParameters model =
                rows.Fit(options => (options.Rule, options.CorrectionSets) = (GrbLmmRule.Published, sets));
            return Correlation.Pearson(
                rows.Select(row => (double)row.Dose), rows.Select(row => model.RandomEffects[row.GroupId][1]));
        }

        Assert.InRange(SlopeCorrelation(null), 0.5, 1);
        Assert.Equal(0, SlopeCorrelation(new() { ["Day"] = ["Dose"] }), 1e-9);
    }

    [Fact]
    public void WithoutTheCorrectionTheGroupsKeepAGroupConstantFeaturesEffect()
    {
        double Dose(bool correct) => Visits.Simulate()
            .Fit(options => (options.Rule, options.CorrectRandomEffects) = (GrbLmmRule.Published, correct))
            .Coefficients[0];

        Assert.Equal(2, Dose(correct: true), 0.6);
        Assert.InRange(Dose(correct: false), 0, 1);
    }

    [Fact]
    public void AnAlwaysIncludedFeatureIsInTheSparsestModel()
    {
        void Sparse(GrbLmmTrainer.Options options) => options.UseOneStandardErrorRule = true;

        Assert.DoesNotContain("Noise", Visits.Simulate().Fit(Sparse).SelectedFeatures);
        Action<GrbLmmTrainer.Options> keepNoise = options => options.AlwaysIncludedFeatures = ["Noise"];
        Assert.Contains("Noise", Visits.Simulate().Fit(Sparse + keepNoise).SelectedFeatures);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(17)]
    public void ALoadedModelMovedAlongItsPathIsTheFitWithThatCount(int iteration)
    {
        Visit[] rows = Visits.Simulate();
        using var zip = new MemoryStream();
        _ml.Model.Save(rows.FitPipeline(options => options.Relaxation = 0), rows.View().Schema, zip);
        var expected = rows.FitPipeline(options =>
            (options.Stopping, options.NumberOfIterations) = (GrbLmmStopping.None, iteration));

        ITransformer moved = _ml.Model.WithGrbLmmIteration(_ml.Model.Load(zip, out _), iteration, rows.View());

        Close.To(expected.LastTransformer.Model.Numbers(), _ml.Model.GetGrbLmmParameters(moved).Numbers(), 1e-7);
        IEnumerable<double> Scores(ITransformer scorer) =>
            scorer.Transform(rows.View()).GetColumn<float>("Score").Select(score => (double)score);
        Close.To(Scores(expected), Scores(moved), 1e-5);
        Assert.Throws<ArgumentOutOfRangeException>(() => _ml.Model.WithGrbLmmIteration(moved, 99_999, rows.View()));
    }

    private sealed record WideRow(string GroupId, float Label, [property: VectorType(1000)] VBuffer<float> Features);

    private sealed class Receiver(Action<GrbLmmProgress> receive) : IProgress<GrbLmmProgress>
    {
        public void Report(GrbLmmProgress value) => receive(value);
    }
}

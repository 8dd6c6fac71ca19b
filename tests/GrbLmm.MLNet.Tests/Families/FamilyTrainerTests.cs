using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.GrbLmmFamily;

namespace GrbLmm.MLNet.Tests.Families;

public sealed class FamilyTrainerTests
{
    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<GrbLmmFamily> Families => [Binomial, Poisson];

    [Fact]
    public void LogLossOnKnownGroupsBeatsBuiltInTrainersWithAOneHotGroup()
    {
        FamilyRows rows = FamilyRows.Simulate(Binomial, 1, 80, 60, features: 20);
        IDataView training = rows.Where((_, row) => row % 4 == 0).View();
        IDataView test = rows.Where((_, row) => row % 4 != 0).View();
        var oneHot = _ml.Transforms.Categorical.OneHotEncoding("Group", "GroupId")
            .Append(_ml.Transforms.Concatenate("Features", "Features", "Group"));
        double LogLoss(IEstimator<ITransformer> trainer) =>
            _ml.BinaryClassification.Evaluate(trainer.Fit(training).Transform(test), "Flag").LogLoss;

        double ours = LogLoss(_ml.BinaryClassification.Trainers.GrbLmm("Flag"));

        Assert.True(ours < LogLoss(oneHot.Append(_ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Flag"))));
        Assert.True(ours < LogLoss(oneHot.Append(_ml.BinaryClassification.Trainers.FastTree("Flag"))));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AWeightOfTwoIsTwoRows(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 2, 20, 10);
        FamilyRows repeated = rows with { Rows = [.. rows.Rows, .. rows.Rows.Where(row => row.Features[4] > 0)] };

        GrbLmmModelParameters expected = repeated.Converge().Model;
        GrbLmmModelParameters model =
            rows.Map(row => row with { Weight = row.Features[4] > 0 ? 2 : 1 }).Converge().Model;

        Close.To(
            [.. expected.Coefficients, expected.Covariance[0][0], expected.LogLikelihood],
            [.. model.Coefficients, model.Covariance[0][0], model.LogLikelihood],
            1e-3);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AnOffsetTakesItsShareFromTheCoefficients(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 3, 20, 10);
        FamilyRows shifted = rows.Map(row => row with { Offset = 30 + row.Features[1] });

        (GrbLmmTransformer without, GrbLmmTransformer with) = (rows.Converge(), shifted.Converge());

        Close.To(
            [without.Model.Intercept, without.Model.Coefficients[1]],
            [with.Model.Intercept + 30, with.Model.Coefficients[1] + 1],
            1e-3);
        Close.To(rows.Means(without), shifted.Means(with), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AnUnseenGroupIsTypicalOrAveraged(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 4, 30, 10, intercept: -1);
        FamilyRows unseen = rows with { Rows = [rows.Rows[0] with { GroupId = -1 }] };
        GrbLmmTransformer typical = rows.Fit(), averaged = rows.Fit(options => options.AverageOverGroups = true);
        double eta = typical.Model.Intercept
            + typical.Model.Coefficients.Zip(unseen.Rows[0].Features, (coefficient, x) => coefficient * x).Sum();
        double Mean(double effect) => family == Poisson ? Math.Exp(eta + effect) : 1 / (1 + Math.Exp(-eta - effect));

        Close.To(Mean(0), unseen.Means(typical)[0], 1e-5);
        double tau = Math.Sqrt(typical.Model.Covariance[0][0]);
        double Quantile(int i) => MathNet.Numerics.Distributions.Normal.InvCDF(0, tau, (i + 0.5) / 50_000);
        Close.To(Enumerable.Range(0, 50_000).Average(i => Mean(Quantile(i))), unseen.Means(averaged)[0], 1e-3);
        Assert.Equal(rows.Means(typical), rows.Means(averaged));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void UpdatingALoadedModelWithAGroupsRowsFindsTheEffectsOfTheFit(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 5, 25, 15, slopeTau: 0.7);
        GrbLmmTransformer fitted = rows.Fit(options => options.RandomSlopeColumnNames = [nameof(FamilyRow.First)]);
        FamilyRows twin = rows.Where((row, _) => row.GroupId == 3).Map(row => row with { GroupId = 1000 });

        ITransformer loaded = Scoring.HandBuilt.Reloaded(fitted);
        GrbLmmModelParameters updated =
            _ml.Model.GetGrbLmmParameters(_ml.Model.UpdateGrbLmmGroups(loaded, twin.View()));

        Close.To(fitted.Model.RandomEffects["3"], updated.RandomEffects["1000"], 1e-5);
        double[] deviations = [.. updated.GetRandomEffectsView().GetColumn<double>("StandardDeviation")];
        Close.To(deviations[6..8], deviations[^2..], 1e-4);
        Assert.Contains("cross-validation over groups (likelihood)", updated.Summary());
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void CrossValidationFindsTheSignalAmongManyFeatures(GrbLmmFamily family)
    {
        GrbLmmModelParameters model = FamilyRows.Simulate(family, 6, 50, 15, features: 300).Fit().Model;

        Assert.InRange(model.Coefficients[0], 0.6, 1.2);
        Assert.InRange(model.Coefficients[1], -0.7, -0.1);
        Assert.InRange(model.SelectedFeatures.Count, 2, 50);
        Assert.Equal(model.Risk.Min(), model.Risk[model.Iteration]);
        Assert.Equal(model.Coefficients, model.CoefficientsAt(model.Iteration));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void TheChosenIterationCanBeRefittedWithoutCrossValidation(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 13, 20, 10);
        GrbLmmTransformer tuned = rows.Fit();

        GrbLmmTransformer refitted = rows.Fit(options =>
        {
            options.Stopping = GrbLmmStopping.None;
            options.NumberOfIterations = tuned.Model.Iteration;
            options.Relaxation = tuned.Model.Relaxation;
        });

        Close.To(rows.Means(tuned), rows.Means(refitted), 1e-5);
    }

    [Fact]
    public void SparseFeaturesAreNeverMadeDense()
    {
        const int Width = 100_000;
        var random = new Random(7);
        SparseRow[] rows = [.. FamilyRows.Simulate(Binomial, 7, 100, 30).Rows.Select(row => new SparseRow
        {
            GroupId = row.GroupId,
            Label = row.Flag,
            Features =
                new VBuffer<float>(Width, 3, [row.Features[0], row.Features[1], 1], [0, 1, random.Next(2, Width)]),
        })];
        long before = GC.GetAllocatedBytesForCurrentThread();

        var options =
            new GrbLmmBinaryTrainer.Options { NumberOfFolds = 2, NumberOfIterations = 40, NumberOfThreads = 1 };
        GrbLmmModelParameters model = _ml.BinaryClassification.Trainers.GrbLmm(options)
            .Fit(_ml.Data.LoadFromEnumerable(rows)).Model;

        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.InRange(allocated, 0, (long)rows.Length * Width * sizeof(float) / 2);
        Assert.InRange(model.Coefficients[0], 0.6, 1.2);
    }

    [Fact]
    public void AlwaysIncludedFeaturesAreNotShrunk()
    {
        FamilyRows rows = FamilyRows.Simulate(Binomial, 8, 30, 12, features: 4);

        GrbLmmModelParameters model = rows.Fit(options =>
        {
            options.AlwaysIncludedFeatures = [.. Enumerable.Range(0, 4).Select(slot => $"Features[{slot}]")];
            options.UseOneStandardErrorRule = true;
        }).Model;

        Close.To(rows.Converge().Model.Coefficients, model.Coefficients, 0.03);
    }

    [Fact]
    public void ASlopeNeedsNoRandomIntercept()
    {
        FamilyRows rows = FamilyRows.Simulate(Poisson, 9, 60, 20, tau: 0, intercept: 1, slopeTau: 0.5);
        GrbLmmModelParameters model = rows.Fit(options =>
        {
            options.RandomIntercept = false;
            options.RandomSlopeColumnNames = [nameof(FamilyRow.First)];
        }).Model;

        Assert.InRange(Math.Sqrt(Assert.Single(model.Covariance)[0]), 0.35, 0.65);
        Close.To(1, model.Intercept, 0.1);
    }

    [Theory]
    [InlineData(-1, 0, "'Count'", "whole number")]
    [InlineData(2.5f, 0, "'Count'", "whole number")]
    [InlineData(float.PositiveInfinity, 0, "'Count'", "infinite")]
    [InlineData(1, 365, "'Offset'", "logarithm")]
    [InlineData(1, float.NegativeInfinity, "'Offset'", "infinite")]
    public void ARowThatDoesNotFitTheFamilyIsRefusedByItsNumber(float count, float offset, string column, string cure)
    {
        FamilyRows rows = FamilyRows.Simulate(Poisson, 10, 5, 4);
        rows.Rows[6] = rows.Rows[6] with { Count = count, Offset = offset };

        string message = Assert.Throws<InvalidOperationException>(() => rows.Fit()).Message;

        Assert.All(["row 7", column, cure], part => Assert.Contains(part, message));
    }

    [Fact]
    public void RowsWithAMissingValueAreSkippedAndCounted()
    {
        FamilyRows rows = FamilyRows.Simulate(Poisson, 11, 10, 6);
        (rows.Rows[3].Count, rows.Rows[9].Offset) = (float.NaN, float.NaN);

        GrbLmmModelParameters model = rows.Converge().Model;

        Assert.Equal(58, model.RowCount);
        Assert.Equal("MissingValues", model.Warnings[0].Code);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AiccIsRefused(GrbLmmFamily family)
    {
        var error = Assert.Throws<ArgumentOutOfRangeException>(
            () => new FamilyRows(family, []).Trainer(options => options.Stopping = GrbLmmStopping.Aicc));

        Assert.Contains("Gaussian", error.Message);
    }

    [Fact]
    public void AFitCanBeCancelledWhileItBoosts()
    {
        using var source = new CancellationTokenSource();

        Assert.ThrowsAny<OperationCanceledException>(() => FamilyRows.Simulate(Binomial, 12, 10, 10).Fit(options =>
        {
            options.CancellationToken = source.Token;
            options.Progress = new CancelOnBoosting(source);
        }));
    }

    private sealed class CancelOnBoosting(CancellationTokenSource source) : IProgress<GrbLmmProgress>
    {
        public void Report(GrbLmmProgress value)
        {
            if (value.Stage == GrbLmmStage.Boosting)
            {
                source.Cancel();
            }
        }
    }

    private sealed class SparseRow
    {
        public int GroupId { get; set; }

        public bool Label { get; set; }

        [VectorType(100_000)]
        public VBuffer<float> Features { get; set; }
    }
}

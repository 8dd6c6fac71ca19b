using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class GroupUpdateTests
{
    private static readonly ModelColumns Weighted = Columns with { Weight = "Weight" };
    private static readonly Matrix<double> Q = Matrix<double>.Build.DenseOfRowMajor(2, 2, Fitted().Random.Covariance);

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void BatchesGiveTheBlupOfAllRows(int seed)
    {
        var random = new Random(seed);
        Visit[] visits = [.. Enumerable.Range(0, 30)
            .Select(_ =>
                new Visit($"new{random.Next(6)}", random.Next(10), random.NextSingle(), 4 * random.NextSingle(), 1)
        {
            Label = 20 * random.NextSingle(),
            Weight = 0.5f + random.NextSingle(),
        })];
        MixedModel fitted = Fitted().WithSmoothTerm() with { ResidualVariance = 2.5 };
        ITransformer model = Transformer(fitted, columns: Weighted);
        ITransformer atOnce = Update(model, visits);
        ITransformer inTwo = Update(Update(model.Reloaded(), visits[..11]).Reloaded(), visits[11..]).Reloaded();

        foreach (IGrouping<string, Visit> group in visits.GroupBy(visit => visit.Group))
        {
            // γ = QZ'(ZQZ' + σ²W⁻¹)⁻¹r
            Matrix<double> z = Design(group);
            Matrix<double> noise =
                Matrix<double>.Build.DenseOfDiagonalArray([.. group.Select(visit => 2.5 / visit.Weight)]);
            Vector<double> residuals = Vector<double>.Build.DenseOfEnumerable(group.Select(visit =>
                visit.Label - FixedPart(visit) - fitted.Fixed.SmoothTerms[0].ValueAt(visit.Features[1])));
            Vector<double> blup = Q * z.Transpose() * ((z * Q * z.Transpose()) + noise).Solve(residuals);
            AssertClose(blup, Centered(atOnce, group.Key), 1e-10);
            AssertClose(blup, Centered(inTwo, group.Key), 1e-10);
        }

        Assert.Equal(atOnce.Column(Data(visits)), inTwo.Column(Data(visits)));
        Assert.Equal(model.Column(Data(Visits)), inTwo.Column(Data(Visits)));
        Assert.Equal(2, _ml.Model.GetGrbLmmParameters(model).GroupCount);
        Assert.Contains("30 more row(s)", _ml.Model.GetGrbLmmParameters(inTwo).Summary());
    }

    [Theory]
    [InlineData(1, new float[] { 1, 0, 1, 1, 0 })]
    [InlineData(1, new float[] { 1, 1, 1, 1, 1 })]
    [InlineData(2, new float[] { 0, 3, 1, 9, 4 })]
    [InlineData(2, new float[] { 0, 0, 0, 0, 0 })]
    [InlineData(2, new float[] { 900_000, 1_000_000, 1_200_000, 1_100_000, 1_500_000 })]
    [InlineData(3, new float[] { 0, 30, 1, 900, 4 })]
    [InlineData(4, new float[] { 1e-4f, 0.3f, 2, 5e4f, 7 })]
    public void EveryFamilysEffectsReachTheMode(int family, float[] labels)
    {
        ITransformer model = Transformer(
            Fitted() with { Family = (Family)family, Dispersion = 3 }, columns: Columns with { Offset = "Exposure" });
        (string, double[], double[])[] groups = [("new", [0, 0], [0, 0, 0, 0]), ("b", [-2, -0.25], [2, 2, 2, 4])];
        foreach ((string group, double[] before, double[] information) in groups)
        {
            Visit[] visits = [.. labels.Select((label, time) => new Visit(group, time, 0, 0, 0) { Label = label })];
            Vector<double> effects = Centered(Update(model, visits).Reloaded(), group);

            Matrix<double> z = Design(visits);
            Vector<double> means = Vector<double>.Build.DenseOfEnumerable(
                (z * effects).Zip(visits, (random, visit) => random + FixedPart(visit) - 10))
                .Map(eta => family == 1 ? SpecialFunctions.Logistic(eta) : Math.Exp(eta));
            Vector<double> likelihoodPull = z.TransposeThisAndMultiply(means.MapIndexed((row, mean) =>
                (labels[row] - mean) * family switch { 3 => 3 / (3 + mean), 4 => 3 / mean, _ => 1 }));
            Vector<double> priorPull = (
                Q.Inverse()
                    + Matrix<double>.Build.DenseOfRowMajor(
                        2, 2, information)) * (effects - Vector<double>.Build.Dense(before));
            Assert.InRange((likelihoodPull - priorPull).L2Norm(), 0, 1e-6 * (1 + labels.Sum()));
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void CrossedTermsAreUpdatedJointly(int seed)
    {
        var random = new Random(seed);
        Visit[] visits = [.. Enumerable.Range(0, 40)
            .Select(_ => new Visit($"new{random.Next(5)}", random.Next(10), 0, 0, 0)
        {
            Site = 10 + random.Next(4),
            Label = 20 * random.NextSingle(),
        })];
        ITransformer model =
            Transformer(Fitted().WithThreeTerms() with { ResidualVariance = 0.5 }, columns: ThreeTermColumns);
        ITransformer updated = Update(model, visits).Reloaded();

        // The fitted group part is G(G + σ²I)⁻¹r, with G the covariance that the three terms give the rows.
        Matrix<double> z = Design(visits), byGroup = z * Q * z.Transpose();
        Matrix<double> g = byGroup.MapIndexed((i, j, shared) =>
        {
            (bool isGroup, bool isSite) = (visits[i].Group == visits[j].Group, visits[i].Site == visits[j].Site);
            return (isGroup ? shared : 0) + (isSite ? 2 : 0)
                + (isGroup && isSite ? 0.0625 * visits[i].Time * visits[j].Time : 0);
        }, Zeros.Include);
        var fixedPart = Vector<double>.Build.DenseOfEnumerable(visits.Select(FixedPart));
        Vector<double> residuals = fixedPart.MapIndexed((row, part) => visits[row].Label - part);
        AssertClose(
            fixedPart + (g * (g + Matrix<double>.Build.DenseDiagonal(visits.Length, 0.5)).Solve(residuals)),
            updated.Column(Data(visits)));
        Assert.Equal(SiteScores, updated.Column(Data(SiteVisits)));
        Assert.Contains("40 more row(s), which added 5 and 4 and", _ml.Model.GetGrbLmmParameters(updated).Summary());
    }

    [Fact]
    public void ANewOuterGroupIsKnownOnlyAsWellAsItsInnerOnesAllow()
    {
        // Two new groups of variance 4 in one new site, with three rows each: its information is 2 / (4 + 1/3).
        Visit[] visits = [.. Enumerable.Range(0, 6).Select(row => new Visit($"new{row % 2}", 4, 0, 0, 0) { Site = 7 })];
        MixedModel fitted = Fitted().WithThreeTerms();
        ITransformer model = Transformer(
            fitted with { Terms = [.. fitted.Terms.Take(2)] },
            columns: ThreeTermColumns with { Terms = [.. ThreeTermColumns.Terms.Take(2)] });

        IDataView sites =
            _ml.Model.GetGrbLmmParameters(Update(model, visits).Reloaded()).Terms[1].GetRandomEffectsView();
        Close.To(1 / Math.Sqrt(0.5 + (6.0 / 13)), sites.GetColumn<double>("StandardDeviation").Last(), 1e-12);
    }

    [Fact]
    public void SuccessesOfTrialsUpdateAsTheirSingleRowsDo()
    {
        MixedModel fitted = Fitted() with { Family = Family.Binomial };
        ModelColumns columns = Columns with { Offset = "Exposure" };
        ITransformer counted = Update(Transformer(fitted, columns: columns with { Trials = "Trials" }), Row(2, 5));
        ITransformer single = Update(Transformer(fitted, columns: columns), Row(1), Row(1), Row(0), Row(0), Row(0));
        AssertClose(Centered(single, "b"), Centered(counted, "b"), 1e-7);

        static Visit Row(float successes, float trials = 1) =>
            new("b", 3, 0, 0, 0) { Label = successes, Trials = trials };
    }

    [Fact]
    public void TheWholePipelineIsKept()
    {
        IDataView visits = Data(new Visit("new", 2, 0, 0, 0) { Label = 16 });
        ITransformer before = _ml.Transforms.Expression("Time", "time => 2 * time", "Time").Fit(visits);
        ITransformer after =
            _ml.Transforms.Expression("Doubled", "score => 2 * score", "Score").Fit(Transformer().Transform(visits));
        ITransformer pipeline = before.Append(Transformer()).Append(after);

        // At Time 4 the residual is 5, of which the intercept takes 4 / (4 + 1).
        AssertClose(
            [2 * 15], _ml.Model.UpdateGrbLmmGroups(pipeline.Reloaded(), visits).Reloaded().Column(visits, "Doubled"));
    }

    [Fact]
    public void AnExternalFixedPartIsTakenOffTheLabel()
    {
        Visit visit = new("new", 4, 0, 0, 0) { Label = 16, Exposure = 6 };
        MixedModel fitted =
            Fitted() with { Fixed = Fitted().Fixed with { Intercept = 0, Coefficients = new double[4] } };
        ITransformer model =
            Transformer(fitted, external: _ml.Transforms.CopyColumns("Score", "Exposure").Fit(Data(visit))).Reloaded();
        AssertClose([6 + (0.8 * 10)], Update(model, visit).Reloaded().Column(Data(visit)));
    }

    [Fact]
    public void AnExternalFixedPartDoesNotHideALabelNamedScore()
    {
        IDataView visit = Data(new Visit("new", 4, 0, 0, 0) { Label = 22, Exposure = 6 });
        visit = _ml.Transforms.CopyColumns("Score", "Label").Fit(visit).Transform(visit);
        ITransformer model = Transformer(
            columns: Columns with { Label = "Score" },
            external: _ml.Transforms.CopyColumns("Score", "Exposure").Fit(visit));
        AssertClose([17 + (0.8 * 5)], _ml.Model.UpdateGrbLmmGroups(model, visit).Column(visit));
    }

    [Theory]
    [InlineData(new double[] { 0, 0, 0, 0 }, 1, 11)]
    [InlineData(new double[] { 4, 2, 2, 1 }, 1, 15)]
    [InlineData(new double[] { 4, 0.5, 0.5, 0.25 }, 0, 16)]
    public void SingularModelsUpdateToo(double[] covariance, double residualVariance, double expected)
    {
        Visit visit = new("new", 4, 0, 0, 0) { Label = 16 };
        MixedModel fitted = Fitted() with
        {
            ResidualVariance = residualVariance,
            Random = Fitted().Random with { Covariance = covariance },
        };
        AssertClose([expected], Update(Transformer(fitted), visit).Column(Data(visit)));
    }

    [Fact]
    public void SkippedRowsAreCountedAndAddNoGroup()
    {
        GrbLmmModelParameters updated = _ml.Model.GetGrbLmmParameters(Update(
            Transformer(columns: Weighted),
            new("used", 1, 0, 0, 0),
            new("weightless", 1, 0, 0, 0) { Weight = 0 },
            new("", 1, 0, 0, 0),
            new("x", float.NaN, 0, 0, 0),
            new("x", 1, 0, float.NaN, 0),
            new("x", 1, 0, 0, 0) { Label = float.NaN },
            new("x", 1, 0, 0, 0) { Label = float.NaN },
            new("x", 1, 0, 0, 0) { Weight = float.NaN }).Reloaded());

        Assert.Equal(["a", "b", "used"], updated.RandomEffects.Keys);
        Assert.Contains(
            "6 rows were skipped for missing values: 2 in 'Label', 1 in 'B', 1 in 'Group', 1 in 'Time', 1 in 'Weight'",
            Assert.Single(updated.Warnings, warning => warning.Code == "UpdateSkippedRows").Message);
    }

    [Theory]
    [InlineData(0, float.PositiveInfinity, 1, "'Label' is infinite")]
    [InlineData(0, 1, -1, "negative weight -1")]
    [InlineData(0, float.NaN, 1, "No new row can be used")]
    [InlineData(1, 2, 1, "0 or 1")]
    [InlineData(2, -1, 1, "0 or more")]
    [InlineData(2, 0.5f, 1, "whole number")]
    [InlineData(3, 0.5f, 1, "whole number")]
    [InlineData(4, 0, 1, "above 0")]
    public void BadRowsAreRefused(int family, float label, float weight, string expected)
    {
        ITransformer model = Transformer(Fitted() with { Family = (Family)family }, columns: Weighted);
        Assert.Contains(
            expected,
            Assert.Throws<InvalidOperationException>(
                () => Update(model, new Visit("a", 1, 0, 0, 0) { Label = label, Weight = weight })).Message);
    }

    [Fact]
    public void ANewIdLostToAKeyEncoderIsExplained()
    {
        var encoder = _ml.Transforms.Conversion.MapValueToKey("Group").Fit(Data(Visits[..2]));
        ITransformer model = encoder.Append(
            Transformer(
                columns: Columns with
                {
                    Group = GroupColumn.Bind(encoder.GetOutputSchema(Data(Visits).Schema), "Group"),
                }));
        Assert.Contains(
            "MapValueToKey",
            Assert.Throws<InvalidOperationException>(() => Update(model, new Visit("new", 1, 0, 0, 0))).Message);
    }

    private static double FixedPart(Visit visit) =>
        10 + (2.0 * visit.Features[0]) - (0.5 * visit.Features[2]) + (0.25 * visit.Time);

    private static Matrix<double> Design(IEnumerable<Visit> visits) =>
        Matrix<double>.Build.DenseOfRowArrays(visits.Select(visit => new[] { 1.0, visit.Time - 4 }));

    private ITransformer Update(ITransformer model, params Visit[] visits) =>
        _ml.Model.UpdateGrbLmmGroups(model, Data(visits));

    private Vector<double> Centered(ITransformer model, string group)
    {
        IReadOnlyList<double> effects = _ml.Model.GetGrbLmmParameters(model).RandomEffects[group];
        return Vector<double>.Build.Dense([effects[0] + (4 * effects[1]), effects[1]]);
    }
}

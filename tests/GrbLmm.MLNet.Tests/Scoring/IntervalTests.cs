using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class IntervalTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void WidthsFollowTheDenseFormula(bool hasCovariance)
    {
        MixedModel fitted = Fitted();
        FixedUncertainty uncertainty = fitted.Fixed.Uncertainty;
        fitted = hasCovariance
            ? fitted
            : fitted with
            {
                Fixed = fitted.Fixed with { Uncertainty = uncertainty with { Variables = [], Covariance = [] } },
            };
        var scaled = new IntervalVariances(fitted, default, 0.5);
        Matrix<double> q = Square(fitted.Random.Covariance) * scaled.FixedFactor;
        double[] halfWidths = [.. Visits.Select((visit, row) =>
        {
            Vector<double> z = Vector<double>.Build.Dense([1, visit.Time - 4]);
            Vector<double> u = Vector<double>.Build.Dense([1, visit.Features[0] - 0.5, visit.Time - 4]);
            double variance = row < 2
                ? (
                    z * (
                        (Square(fitted.Random.Information[(4 * row)..(4 * (row + 1))]) / scaled.Residual)
                            + q.Inverse()).Solve(z)) + 0.125
                : (z * q * z) + (scaled.FixedFactor * (hasCovariance ? u * Square(uncertainty.Covariance) * u : 0.75));
            return 0.6744897502 * Math.Sqrt(scaled.Residual + variance);
        })];

        ITransformer[] models =
        [
            Transformer(fitted, new ScoringOptions { IntervalLevel = 0.5 }),
            _ml.Model.WithPredictionIntervals(Transformer(fitted).Reloaded(), 0.5).Reloaded(),
        ];
        foreach (ITransformer model in models)
        {
            AssertClose(Scores.Zip(halfWidths, (score, half) => score - half), model.Column(Data(Visits), "Lower"));
            AssertClose(Scores.Zip(halfWidths, (score, half) => score + half), model.Column(Data(Visits), "Upper"));
        }

        static Matrix<double> Square(double[] entries) =>
            Matrix<double>.Build.DenseOfRowMajor(
                (int)Math.Sqrt(entries.Length), (int)Math.Sqrt(entries.Length), entries);
    }

    [Fact]
    public void FewGroupsWidenTheirVarianceAsStudentWould()
    {
        // Two groups leave one degree of freedom, where the upper quartile of t is 1.
        Assert.Equal(2 / Math.Pow(0.6744897502, 2), new IntervalVariances(Fitted(), default, 0.5).FixedFactor, 1e-6);
    }

    [Fact]
    public void AnUpdateNarrowsItsOwnGroupAndNoOther()
    {
        ITransformer model = _ml.Model.WithPredictionIntervals(Transformer());
        ITransformer updated = _ml.Model.UpdateGrbLmmGroups(model, Data(Visits[2]));
        Assert.Equal([0, 0, -1, 0], Widths(updated).Zip(Widths(model), (after, before) => after.CompareTo(before)));

        static IEnumerable<double> Widths(ITransformer model) =>
            model.Column(Data(Visits), "Upper")
                .Zip(model.Column(Data(Visits), "Lower"), (upper, lower) => upper - lower);
    }

    [Fact]
    public void AModelWithoutAnyVarianceHasFiniteIntervals()
    {
        MixedModel exact =
            Fitted() with { ResidualVariance = 0, Random = Fitted().Random with { Covariance = new double[4] } };
        Assert.All(
            _ml.Model.WithPredictionIntervals(Transformer(exact)).Column(Data(Visits), "Upper"),
            upper => Assert.True(double.IsFinite(upper)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(95)]
    [InlineData(double.NaN)]
    public void ALevelOutOfRangeIsRefused(double level) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => _ml.Model.WithPredictionIntervals(Transformer(), level));
}

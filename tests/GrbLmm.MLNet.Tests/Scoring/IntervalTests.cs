using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class IntervalTests
{
    internal const double NormalQuartile = 0.6744897502;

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

        // Each variance grows by count / left and by (t / normal)², with t on the degrees of freedom that are left.
        // Two groups leave one, where t's upper quartile is 1. The 7 rows less 4 effects leave 3, of which the fixed
        // part may spend half. R gives qt(0.75, 1.5).
        double between = 2 * Math.Pow(1 / NormalQuartile, 2);
        double noise = 2 * Math.Pow(0.8725946625 / NormalQuartile, 2);
        Matrix<double> q = Square(fitted.Random.Covariance) * between;
        double[] halfWidths = [.. Visits.Select((visit, row) =>
        {
            Vector<double> z = Vector<double>.Build.Dense([1, visit.Time - 4]);
            Vector<double> u = Vector<double>.Build.Dense([1, visit.Features[0] - 0.5, visit.Time - 4]);
            double unseenFixedPart = hasCovariance ? u * Square(uncertainty.Covariance) * u : 0.75;
            double variance = row < 2
                ? (z * Precision(row).Solve(z)) + 0.125
                : (z * q * z) + (between * unseenFixedPart);
            return NormalQuartile * Math.Sqrt(noise + variance);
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

        Matrix<double> Precision(int group) =>
            (Square(fitted.Random.Information[(4 * group)..(4 * (group + 1))]) / noise) + q.Inverse();

        static Matrix<double> Square(double[] entries) =>
            Matrix<double>.Build.DenseOfRowMajor(
                (int)Math.Sqrt(entries.Length), (int)Math.Sqrt(entries.Length), entries);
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

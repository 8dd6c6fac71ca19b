using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Terms;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Interpolation;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Algorithms.Tests.Terms;

public class SplineTests
{
    [Theory]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(12)]
    public void EveryCombinationIsTheNaturalSplineThroughItsKnots(int count)
    {
        var random = new Random(count);
        double[] knots = [.. Normal.Samples(random, 5, 3).Take(count).Order()];
        double[] coefficients = [.. Normal.Samples(random, 0, 1).Take(count)];
        double[] values = new double[count];
        SplineBasis basis = SplineBasis.Natural(knots);

        SmoothTerm term = basis.ToTerm(0, coefficients);

        CubicSpline expected = CubicSpline.InterpolateNaturalSorted(knots, Array.ConvertAll(knots, term.ValueAt));
        foreach (double x in Normal.Samples(random, 5, 6).Take(200))
        {
            double inside = Math.Clamp(x, knots[0], knots[^1]);
            double continued = expected.Interpolate(inside) + ((x - inside) * expected.Differentiate(inside));
            Close.To(continued, term.ValueAt(x), 1e-9);
            basis.Evaluate(x, values);
            Close.To(
                term.ValueAt(x), values.Zip(coefficients, (value, coefficient) => value * coefficient).Sum(), 1e-9);
            Close.To(1, values.Sum(), 1e-9);
            Close.To(x, values.Zip(SplineBasis.Line(knots), (value, coefficient) => value * coefficient).Sum(), 1e-9);
        }
    }

    [Fact]
    public void ADeviationsFunctionsAreOrthogonalToLinesAndEachOtherAndGrowRougher()
    {
        float[] x = [.. LogNormal.Samples(new Random(1), 0, 0.5).Take(1000).Select(value => (float)value).Order()];

        SplineBasis basis = SmoothDeviation.Of(0, Histogram(x)).Basis;

        double[] line = [.. x.Select(value => (double)value)];
        double[] Only(int function) =>
            [.. Enumerable.Range(0, basis.Count).Select(other => other == function ? 1.0 : 0)];
        double[] ValuesOf(int function) => [.. line.Select(basis.ToTerm(0, Only(function)).ValueAt)];
        double[][] functions = [.. Enumerable.Range(0, basis.Count).Select(ValuesOf)];
        Assert.All(functions, values => Close.To(0, values.Mean() / values.StandardDeviation(), 1e-8));
        var correlations = Correlation.PearsonMatrix([line, .. functions]).StrictlyLowerTriangle();
        Assert.All(correlations.Enumerate(), entry => Close.To(0, entry, 1e-8));
        static int SignChanges(double[] values) =>
            values.Zip(values.Skip(1)).Count(pair => pair.First * pair.Second < 0);
        Assert.Equal([2, 3, 4, 5], functions.Take(4).Select(SignChanges));
    }

    [Fact]
    public void OutliersAndASpikeLeaveTheKnotsWhereTheDataIs()
    {
        var random = new Random(2);
        float[] x = [-1e9f, 1e20f, .. new float[45_000], .. Enumerable.Range(0, 5000).Select(_ => random.NextSingle())];

        double[] knots = KnotPlacement.Of(Histogram(x).Ascending(), constantGroups: null);

        Assert.Equal([-1e9f, 1e20f], new[] { knots[0], knots[^1] });
        Assert.InRange(knots.Count(knot => knot is >= 0 and <= 1), 14, 20);
        Assert.InRange(knots[1..^2].Zip(knots[2..^1], (left, right) => right - left).Max(), 0, 0.1);
        random.Shuffle(x);
        Assert.Equal(knots, KnotPlacement.Of(Histogram(x).Ascending(), constantGroups: null));
    }

    [Fact]
    public void FewGroupsGiveAGroupConstantFeatureFewKnots()
    {
        var histogram = new ValueHistogram();
        for (int row = 0; row < 1000; row++)
        {
            histogram.Add(row % 20, 1, group: row % 20);
        }

        Assert.Equal(1, SmoothDeviation.Of(0, histogram).Basis.Count);
        histogram.Add(0.5f, 1, group: 0);
        Assert.InRange(SmoothDeviation.Of(0, histogram).Basis.Count, 15, 18);
    }

    private static ValueHistogram Histogram(float[] values)
    {
        var histogram = new ValueHistogram();
        Array.ForEach(values, value => histogram.Add(value, 1, group: 0));
        return histogram;
    }
}

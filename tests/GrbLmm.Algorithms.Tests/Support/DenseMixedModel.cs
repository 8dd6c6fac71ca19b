using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests;

/// <summary>
/// A random term of a table whose group ids are "a|b|c": which of those parts it goes by, and its effects.
/// </summary>
internal sealed record TermSpec(int Part, int[] Slopes, bool Intercept = true)
{
    public string GroupOf(string cell) => cell.Split('|')[Part];
}

/// <summary>A Gaussian model with any random terms, in plain N × N matrices.</summary>
internal sealed record DenseMixedModel(Table Table, TermSpec[] Terms)
{
    private static readonly MatrixBuilder<double> Build = Matrix<double>.Build;

    /// <summary>[features, 1, label].</summary>
    public Matrix<double> Columns => Build.DenseOfRowArrays(
        Table.Rows.Select(row => (double[])[.. row.Features, 1, row.Label]));

    /// <summary>Classes in schools, with raters across both. Each design has another list of terms.</summary>
    public static DenseMixedModel Simulate(int seed, int schools = 8)
    {
        var random = new Random(seed);
        double[][] effects =
            [.. Enumerable.Range(0, 4).Select(_ => Normal.Samples(random, 0, 1).Take(4 * schools).ToArray())];
        TermSpec[] terms = (seed % 6) switch
        {
            0 => [new(0, [0])],
            1 => [new(0, []), new(1, [])],
            2 => [new(1, []), new(0, [0])],
            3 => [new(0, []), new(2, [])],
            4 => [new(0, []), new(0, [0], Intercept: false)],
            _ => [new(0, [0]), new(1, []), new(2, [])],
        };
        Table plain =
            Table.Simulate(seed, 3 * schools, sizes => sizes.Next(3, 9), features: 4, slopes: 1, weighted: true);
        return new DenseMixedModel(
            plain.Map(row =>
            {
                (int group, int rater) = (int.Parse(row.Group[1..], null), random.Next(7));
                string[] parts = [row.Group, $"s{group / 3}", $"r{rater}"];
                return row with
                {
                    Group =
                        string.Join('|', parts.Select((id, part) => terms.Any(term => term.Part == part) ? id : "")),
                    Slopes = terms.Any(term => term.Slopes.Length > 0) ? row.Slopes : [],
                    Label = row.Label + (float)((1.5 * effects[1][group / 3]) + effects[2][rater]),
                };
            }),
            terms);
    }

    public Problem Pose(StorageStrategy strategy, RiskKind risk = RiskKind.None)
    {
        GroupedStatistics statistics = Table.Statistics(strategy, folds: 3);
        TermGroups[] groupings = [.. Terms.Select(term =>
        {
            var ids = new TextGroupIds();
            IEnumerable<int> cells = Enumerable.Range(0, statistics.Groups.Count);
            int[] groups = [.. cells.Select(cell => ids.GetOrAdd(term.GroupOf(statistics.Groups[cell])))];
            return new TermGroups($"part {term.Part}", ids, groups, term.Slopes, term.Intercept);
        })];
        return new Problem(statistics, Table.Settings with { Terms = groupings, Risk = risk });
    }

    /// <summary>A term's Z, with its groups in the model's order.</summary>
    public Matrix<double> Z(MixedModel model, int term)
    {
        RandomEffects random = model.Terms[term];
        Matrix<double> z = Build.Dense(Table.Rows.Length, random.Effects.Length);
        foreach ((int index, TableRow row) in Table.Rows.Index())
        {
            var centered = random.Slopes.Select((slope, at) => row.Slopes[slope] - random.SlopeCenters[at]);
            double[] values = random.HasIntercept ? [1.0, .. centered] : [.. centered];
            int group = random.Groups.IndexOf(Terms[term].GroupOf(row.Group));
            z.SetSubMatrix(index, group * values.Length, Build.DenseOfRowArrays(values));
        }

        return z;
    }

    public static Matrix<double> Q(RandomEffects random) =>
        Build.DenseIdentity(random.Groups.Count)
            .KroneckerProduct(Build.DenseOfRowMajor(random.Dimension, random.Dimension, random.Covariance));

    /// <summary>Var(y).</summary>
    public Matrix<double> V(MixedModel model)
    {
        var noise = Build.DenseOfDiagonalArray([.. Table.Rows.Select(row => model.ResidualVariance / row.Weight)]);
        var parts = model.Terms.Select((random, term) => Z(model, term) * Q(random) * Z(model, term).Transpose());
        return parts.Aggregate(noise, (sum, part) => sum + part);
    }

    public Vector<double> Residuals(MixedModel model) => Columns * Vector<double>.Build.Dense(
        [.. model.Fixed.Coefficients.Take(Table.Layout.FeatureCount).Select(beta => -beta), -model.Fixed.Intercept, 1]);

    public double LogLikelihood(MixedModel model)
    {
        var cholesky = V(model).Cholesky();
        Vector<double> r = Residuals(model);
        return -((r.Count * Math.Log(2 * Math.PI)) + cholesky.DeterminantLn + (r * cholesky.Solve(r))) / 2;
    }
}

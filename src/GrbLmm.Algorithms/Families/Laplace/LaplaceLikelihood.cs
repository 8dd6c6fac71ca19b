using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Families;

/// <summary>Passes over the groups of some folds at their modes. Each pass starts from the modes of the one before.</summary>
internal sealed class LaplaceLikelihood(FamilyData data, bool[] folds, Workers workers)
{
    /// <summary>A tolerance for the modes at which derivatives can be differenced.</summary>
    public const double Exact = 1e-9;

    /// <summary>A tolerance for the modes that leaves no visible error in a fit or a risk.</summary>
    public const double Close = 1e-6;

    private readonly GroupBatch[] _batches = [.. data.Batches.Where(batch => folds[batch.Fold])];
    private readonly int _q = data.Basis.Length;
    private double[][]? _modes;

    /// <summary>Takes a group at its mode, and adds to the sums of its batch.</summary>
    public delegate void Visitor(GroupLaplace group, GroupRows rows, Span<double> sums);

    /// <summary>The latest modes, as a batch with one unit per group.</summary>
    public double[] Modes(int length)
    {
        double[] effects = new double[_q * length];
        for (int batch = 0; batch < _batches.Length; batch++)
        {
            for (int entry = 0; entry < _modes![batch].Length; entry++)
            {
                effects[(entry % _q * length) + _batches[batch].Groups[entry / _q].Group] = _modes[batch][entry];
            }
        }

        return effects;
    }

    /// <summary>Finds every mode for Q = LL', and returns by fold what the visitor summed.</summary>
    /// <param name="fixedPart">offset + β₀ + Xβ, by row; for a single fold it may start at that fold's first row.</param>
    /// <param name="intercept">What to add to it.</param>
    /// <param name="factor">L.</param>
    /// <param name="tolerance">How close to the modes to get.</param>
    /// <param name="sumCount">How many sums the visitor keeps.</param>
    /// <param name="visit">Called from several threads.</param>
    public double[][] Visit(double[] fixedPart, double intercept, Matrix<double> factor, double tolerance, int sumCount, Visitor visit)
    {
        _modes ??= Array.ConvertAll(_batches, batch => new double[batch.Groups.Length * _q]);
        double[] rowMajor = factor.ToRowMajorArray(), inner = factor.TransposeThisAndMultiply(factor).ToRowMajorArray();
        for (int a = 0; a < _q; a++)
        {
            inner[a * (_q + 1)] += 1e-14 * data.UnitVariance;
        }

        SmallMatrix.Invert(inner, _q);
        double[] toSpherical = SmallMatrix.Square(inner, _q).TransposeAndMultiply(factor).ToRowMajorArray();
        int firstRow = fixedPart.Length == data.RowCount ? 0 : _batches[0].Groups[0].First;
        double[][] byBatch = workers.Map(_batches.Length, batch =>
        {
            GroupRows[] groups = _batches[batch].Groups;
            var laplace = new GroupLaplace(data, rowMajor, toSpherical, groups.Max(rows => rows.Count));
            double[] sums = new double[sumCount];
            for (int i = 0; i < groups.Length; i++)
            {
                laplace.FindMode(groups[i], fixedPart.AsSpan(groups[i].First - firstRow), intercept, _modes[batch].AsSpan(i * _q, _q), tolerance);
                visit(laplace, groups[i], sums);
            }

            return sums;
        });

        double[][] byFold = Array.ConvertAll(folds, _ => new double[sumCount]);
        for (int batch = 0; batch < byBatch.Length; batch++)
        {
            Vectors.AddScaled(byFold[_batches[batch].Fold], byBatch[batch], 1);
        }

        return byFold;
    }

    /// <summary>The log-likelihood, less the labels' constants.</summary>
    public double Value(double[] fixedPart, Matrix<double> factor, double tolerance) =>
        Visit(fixedPart, 0, factor, tolerance, 1, (group, _, sums) => sums[0] += group.LogLikelihood()).Sum(sums => sums[0]);

    /// <summary>The log-likelihood, less the labels' constants, with its derivatives by the intercept and by L.</summary>
    public (double Value, double ByIntercept, Matrix<double> ByFactor) Differentiate(double[] fixedPart, double intercept, Matrix<double> factor)
    {
        double[] total = Total(Visit(fixedPart, intercept, factor, Exact, 2 + (_q * _q), (group, _, sums) =>
        {
            sums[0] += group.LogLikelihood();
            group.Differentiate();
            group.AddFactorGradient(sums[2..]);
            foreach (double score in group.Scores)
            {
                sums[1] += score;
            }
        }), folds);
        return (total[0], total[1], SmallMatrix.Square(total.AsSpan(2), _q));
    }

    /// <summary>Adds up the sums of some folds.</summary>
    public static double[] Total(double[][] byFold, bool[] folds)
    {
        double[] total = new double[byFold[0].Length];
        for (int fold = 0; fold < folds.Length; fold++)
        {
            if (folds[fold])
            {
                Vectors.AddScaled(total, byFold[fold], 1);
            }
        }

        return total;
    }
}

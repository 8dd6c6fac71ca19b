using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>A group's rows, from <paramref name="First"/> on.</summary>
internal readonly record struct GroupRows(int Group, int First, int Count)
{
    public int End => First + Count;
}

/// <summary>Neighbouring groups of one fold: one thread's share of a pass.</summary>
internal sealed record GroupBatch(int Fold, GroupRows[] Groups);

/// <summary>The rows in order of fold and group, with the checked problem that they pose. Labels and weights are padded.</summary>
internal sealed class FamilyData
{
    private const int RowsPerBatch = 4096;

    public FamilyData(Family family, RowCollector rows, FitSettings settings)
    {
        Distribution = new LabelDistribution(family);
        (Features, WithEvent, WithoutEvent, RowCount) = (rows.Finish(), rows.WithEvent, rows.WithoutEvent, rows.Scalars.Count);
        int[] foldOfGroup = rows.Plan.Deal(rows.Ids);
        Batches = Arrange(rows, foldOfGroup, out int[] order);
        Features.Seal(order);
        (Labels, Weights, Offsets) = (NewColumn(), NewColumn(), NewColumn());
        float[] weights = new float[RowCount];
        for (int row = 0; row < RowCount; row++)
        {
            (_, Labels[row], weights[row], Offsets[row]) = rows.Scalars[order[row]];
            Weights[row] = weights[row];
        }

        HasConstantLabel = EventCount == 0 || (!Labels.AsSpan(0, RowCount).ContainsAnyExcept(Labels[0]) && !Offsets.AsSpan(0, RowCount).ContainsAnyExcept(Offsets[0]));
        Problem = new Problem(Features.Summarize(Labels, weights, rows.Plan, rows.Ids, settings.Workers), settings with { CompressGroups = false }, foldOfGroup);
        Basis = WorkingBasis(Problem.All.Data.Basis, Features.Layout);
    }

    public LabelDistribution Distribution { get; }

    /// <summary>The rows under their own weights. It fixes the folds and the working coordinates of the random effects.</summary>
    public Problem Problem { get; }

    public FeatureRows Features { get; }

    public VariableRanges WithEvent { get; }

    public VariableRanges WithoutEvent { get; }

    public int RowCount { get; }

    public GroupBatch[] Batches { get; }

    public double[] Labels { get; }

    public double[] Weights { get; }

    public double[] Offsets { get; }

    /// <summary>The working z, effect by effect.</summary>
    public double[][] Basis { get; }

    /// <summary>The working Q that gives each effect a variance of 1 on the scale of the predictor.</summary>
    public double UnitVariance => Problem.All.Weight / RowCount;

    /// <summary>The rows with a count above 0, or with the rarer of the two binary outcomes.</summary>
    public int EventCount => Distribution.Family == Family.Poisson ? WithEvent.RowCount : Math.Min(WithEvent.RowCount, WithoutEvent.RowCount);

    /// <summary>Whether there is nothing to learn. Equal counts over unequal exposures are unequal rates.</summary>
    public bool HasConstantLabel { get; }

    public IEnumerable<GroupRows> GroupsOf(bool[] folds) => Batches.Where(batch => folds[batch.Fold]).SelectMany(batch => batch.Groups);

    /// <summary>Writes offset + β₀ + Xβ for the rows from <paramref name="first"/> on, one per entry.</summary>
    public void Predict(double shiftedIntercept, double[] coefficients, int first, Memory<double> result, Workers workers)
    {
        Vectors.Scale(result.Span, Offsets.AsSpan(first), 1, shiftedIntercept);
        if (coefficients.AsSpan().ContainsAnyExcept(0))
        {
            Features.AddPredictions(coefficients, first, result, workers);
        }
    }

    /// <summary>offset + β₀ + Xβ for all rows.</summary>
    public double[] Predict(double shiftedIntercept, double[] coefficients, Workers workers)
    {
        double[] predictors = new double[RowCount];
        Predict(shiftedIntercept, coefficients, 0, predictors, workers);
        return predictors;
    }

    private static GroupBatch[] Arrange(RowCollector rows, int[] foldOfGroup, out int[] order)
    {
        int[] counts = new int[foldOfGroup.Length], next = new int[foldOfGroup.Length];
        rows.Scalars.ForEach(row => counts[row.Group]++);
        var batches = new List<GroupBatch>();
        int end = 0;
        foreach (IGrouping<int, int> fold in Enumerable.Range(0, counts.Length).GroupBy(group => foldOfGroup[group]).OrderBy(fold => fold.Key))
        {
            var groups = new List<GroupRows>();
            foreach (int group in fold)
            {
                groups.Add(new GroupRows(group, next[group] = end, counts[group]));
                end += counts[group];
            }

            batches.AddRange(groups.GroupBy(group => group.First / RowsPerBatch).Select(batch => new GroupBatch(fold.Key, [.. batch])));
        }

        order = new int[end];
        for (int row = 0; row < end; row++)
        {
            order[next[rows.Scalars[row].Group]++] = row;
        }

        return [.. batches];
    }

    private double[] NewColumn() => new double[RowCount + LabelDistribution.Padding];

    private double[][] WorkingBasis(RandomBasis basis, ColumnLayout layout)
    {
        double[][] slopes = [.. Enumerable.Range(layout.FeatureCount, layout.SlopeCount).Select(Features.Column)];
        return [.. Enumerable.Range(0, basis.Dimension).Select(effect =>
        {
            double[] values = new double[RowCount];
            Array.Fill(values, basis[effect][0]);
            for (int slope = 0; slope < slopes.Length; slope++)
            {
                Vectors.AddScaled(values, slopes[slope], basis[effect][slope + 1]);
            }

            return values;
        })];
    }
}

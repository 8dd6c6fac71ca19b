using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// Folds of whole groups. They depend on the groups' ids and sizes and on the seed, and not on the order of the rows.
/// </summary>
internal sealed class WholeGroupFolds(GroupCensus census, int seed) : FoldAssignment(census)
{
    private readonly int[] _foldOfGroup = new int[census.GroupCount];

    public override string? Remark => Census.MissingGroup < 0
        ? null
        : $"{Census.Sizes[Census.MissingGroup]} rows have no value in '{Census.Column.Name}'. They stay together, as "
            + "one group.";

    public override void Deal(int numberOfFolds)
    {
        if (Census.GroupCount < numberOfFolds)
        {
            throw new ArgumentOutOfRangeException(nameof(numberOfFolds), numberOfFolds,
                $"'{Census.Column.Name}' has {Census.GroupCount} groups, too few to fill {numberOfFolds} folds. Use "
                + "fewer folds, or hold out rows within groups.");
        }

        // Large groups go first and small ones even out the folds. The jitter lets the seed matter when all sizes
        // differ.
        int[] groups = Census.GroupsOrderedBy(group => -Census.Sizes[group] * (1 + Census.Draw(group, seed)));
        FoldSizes = new long[numberOfFolds];
        var lightest = new PriorityQueue<int, (long Size, int Fold)>(
            Enumerable.Range(0, numberOfFolds).Select(fold => (fold, (0L, fold))));
        foreach (int group in groups)
        {
            int fold = lightest.Dequeue();
            _foldOfGroup[group] = fold;
            FoldSizes[fold] += Census.Sizes[group];
            lightest.Enqueue(fold, (FoldSizes[fold], fold));
        }
    }

    public override void HoldOut(double testFraction)
    {
        if (Census.GroupCount < 2)
        {
            throw new ArgumentException(
                $"'{Census.Column.Name}' has one group, and holding out whole groups takes at least two. Hold out rows "
                + "within groups instead.");
        }

        Array.Fill(_foldOfGroup, NoFold);
        int[] groups = Census.GroupsOrderedBy(group => Census.Draw(group, seed));
        long held = 0;
        foreach (int group in groups)
        {
            long size = Census.Sizes[group];
            bool comesCloser = held + (size / 2.0) < testFraction * Census.RowCount;
            if (comesCloser && held + size < Census.RowCount)
            {
                _foldOfGroup[group] = 0;
                held += size;
            }
        }

        if (held == 0)
        {
            int smallest = groups.MinBy(group => Census.Sizes[group]);
            _foldOfGroup[smallest] = 0;
            held = Census.Sizes[smallest];
        }

        FoldSizes = [held];
    }

    public override Func<int> FoldReader(DataViewRow cursor)
    {
        Func<int> group = Census.GroupReader(cursor);
        return () => _foldOfGroup[group()];
    }
}

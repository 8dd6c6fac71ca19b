using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Evaluation.SplitMix;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>Folds of rows within groups, such that every held-out row's group keeps a training row.</summary>
internal sealed class WithinGroupFolds : FoldAssignment
{
    private readonly int[] _foldOfRow;

    // The rows that may be held out, group after group, with the groups and their rows in random order.
    private readonly int[] _candidates;

    public WithinGroupFolds(RowSnapshot rows, string groupColumn, int seed)
        : base(new GroupCensus(rows, groupColumn, recordRows: true))
    {
        GroupCensus census = Census;
        _foldOfRow = new int[census.RowCount];
        Array.Fill(_foldOfRow, NoFold);
        _candidates = [.. Enumerable.Range(0, _foldOfRow.Length).Where(row => CanSpareRows(census.GroupOfRow[row]))];

        int[] rankOfGroup = new int[census.GroupCount];
        foreach ((int rank, int group) in census.GroupsOrderedBy(group => census.Draw(group, seed)).Index())
        {
            rankOfGroup[group] = rank;
        }

        long[] order = Array.ConvertAll(
            _candidates, row => ((long)rankOfGroup[census.GroupOfRow[row]] << 32) | Draw(row, seed));
        Array.Sort(order, _candidates);
    }

    public override string? Remark => _candidates.Length == Census.RowCount
        ? null
        : $"{Census.RowCount - _candidates.Length} rows are alone in their group or have no value in "
            + $"'{Census.Column.Name}'. They are always used for training.";

    public override void Deal(int numberOfFolds)
    {
        if (_candidates.Length < numberOfFolds)
        {
            throw new ArgumentOutOfRangeException(nameof(numberOfFolds), numberOfFolds,
                $"Only {_candidates.Length} rows share their '{Census.Column.Name}' with another row, too few to fill "
                + $"{numberOfFolds} folds. Use fewer folds, or hold out whole groups.");
        }

        // Neighbours get different folds, so no fold takes all of a group.
        FoldSizes = new long[numberOfFolds];
        foreach ((int position, int row) in _candidates.Index())
        {
            _foldOfRow[row] = position % numberOfFolds;
            FoldSizes[position % numberOfFolds]++;
        }
    }

    public override void HoldOut(double testFraction)
    {
        if (_candidates.Length == 0)
        {
            throw new ArgumentException(
                $"No two rows share a value of '{Census.Column.Name}', so no row can be held out while its group stays "
                + "known. Hold out whole groups instead.");
        }

        double wanted = Math.Max(1, Math.Round(testFraction * Census.RowCount));
        long held = 0;
        for (int start = 0, size; start < _candidates.Length; start += size)
        {
            // What rounding or the row kept for training leaves over is carried to the next group.
            size = (int)Census.Sizes[Census.GroupOfRow[_candidates[start]]];
            int count = (int)Math.Min(Math.Round(wanted * (start + size) / _candidates.Length) - held, size - 1);
            foreach (int row in _candidates.AsSpan(start, count))
            {
                _foldOfRow[row] = 0;
            }

            held += count;
        }

        FoldSizes = [held];
    }

    public override Func<int> FoldReader(DataViewRow cursor)
    {
        ValueGetter<DataViewRowId> getId = cursor.GetIdGetter();
        return () =>
        {
            DataViewRowId id = default;
            getId(ref id);
            return _foldOfRow[id.Low];
        };
    }

    private static uint Draw(int row, int seed) => (uint)(Scatter(Scatter(Scatter((uint)seed)) ^ (ulong)row) >> 32);

    private bool CanSpareRows(int group) => group != Census.MissingGroup && Census.Sizes[group] > 1;
}

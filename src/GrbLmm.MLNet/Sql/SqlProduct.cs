using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.MLNet.Sql;

/// <summary>One sum of products that the engine computes, and the places in the statistics where it belongs.</summary>
/// <param name="Sql">The aggregate.</param>
/// <param name="Entries">Its entries in the lower triangle of W'W.</param>
/// <param name="GroupSlots">Its places in a group's Zᵢ'Wᵢ. Without any, it is not needed group by group.</param>
internal sealed record SqlProduct(string Sql, (int Row, int Column)[] Entries, int[] GroupSlots)
{
    private const int One = -1;

    public static IEnumerable<SqlProduct> All(SqlRows rows, ColumnLayout layout)
    {
        int[] variableOf = VariablesOfColumns(rows);
        int[] basisOf = [.. Enumerable.Repeat(-1, layout.Width)];
        for (int basis = 0; basis < layout.BasisCount; basis++)
        {
            basisOf[layout.BasisColumn(basis)] = basis;
        }

        IEnumerable<int> SlotOf(int row, int column) =>
            basisOf[row] < 0 ? [] : [(basisOf[row] * layout.Width) + column];
        IEnumerable<int> SlotsOf((int Row, int Column) entry) =>
            SlotOf(entry.Row, entry.Column).Union(SlotOf(entry.Column, entry.Row));
        return
            from row in Enumerable.Range(0, layout.Width)
            from column in Enumerable.Range(0, row + 1)
            let low = Math.Min(variableOf[row], variableOf[column])
            let high = Math.Max(variableOf[row], variableOf[column])
            group (row, column) by (Low: low, High: high) into entries
            select new SqlProduct(
                rows.SumOfProduct(new[] { entries.Key.Low, entries.Key.High }.Where(variable => variable != One)),
                [.. entries],
                [.. entries.SelectMany(SlotsOf)]);
    }

    /// <summary>The variables' shifts by column of W.</summary>
    public static double[] ShiftOfColumns(SqlRows rows) =>
        Array.ConvertAll(VariablesOfColumns(rows), variable => variable == One ? 0 : rows.Shift![variable]);

    public void Add(double sum, GramMatrix part, Span<double> groupSums)
    {
        foreach ((int row, int column) in Entries)
        {
            part[row, column] += sum;
        }

        foreach (int slot in GroupSlots)
        {
            groupSums[slot] += sum;
        }
    }

    private static int[] VariablesOfColumns(SqlRows rows)
    {
        int VariableOf(string column) => Array.IndexOf(rows.Variables, column);
        return [.. rows.Columns.FeatureNames.Concat(rows.Columns.Slopes).Select(VariableOf), One, rows.Response];
    }
}

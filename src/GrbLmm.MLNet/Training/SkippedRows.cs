using System.Globalization;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Training;

/// <summary>Counts the rows that training left out, by the column that caused it.</summary>
internal sealed class SkippedRows
{
    private const int ColumnsShown = 20;

    /// <summary>The rows with a missing value in any column.</summary>
    public long Incomplete { get; set; }

    /// <summary>The rows with weight 0, which count as deleted.</summary>
    public long Weightless { get; set; }

    /// <summary>By column or feature name, the rows that lack it. One row may count for several.</summary>
    public Dictionary<string, long> MissingByColumn { get; } = [];

    public IEnumerable<FitWarning> Warnings => Incomplete == 0 ? [] : [MissingValues()];

    public void AddMissing(string column, long rows = 1) =>
        MissingByColumn[column] = MissingByColumn.GetValueOrDefault(column) + rows;

    /// <summary>The error for data that has nothing left.</summary>
    public InvalidOperationException NoUsableRows(string? weightColumn)
    {
        string?[] causes =
        [
            Incomplete > 0 ? $"{Number(Incomplete)} have missing values ({Counts()})" : null,
            Weightless > 0 ? $"{Number(Weightless)} have weight 0 in column '{weightColumn}'" : null,
        ];
        return new InvalidOperationException(Incomplete + Weightless == 0
            ? "The training data has no rows. Check the file or query, and any filter before the trainer."
            : $"The training data has no usable rows: {string.Join(" and ", causes.OfType<string>())}. "
                + "Check how those columns are loaded, fill in their values, or leave them out.");
    }

    private static string Number(long rows) => rows.ToString("N0", CultureInfo.InvariantCulture);

    private FitWarning MissingValues() => new(
        "MissingValues",
        $"{Number(Incomplete)} {(Incomplete == 1 ? "row was" : "rows were")} skipped for missing values: {Counts()}. "
            + "Fill them in, for example with ReplaceMissingValues, to use those rows.");

    private string Counts()
    {
        IEnumerable<string> commonest = MissingByColumn
            .OrderByDescending(entry => entry.Value)
            .ThenBy(entry => entry.Key, StringComparer.Ordinal)
            .Take(ColumnsShown)
            .Select(entry => $"{Number(entry.Value)} in '{entry.Key}'");
        int others = MissingByColumn.Count - ColumnsShown;
        return string.Join(", ", commonest) + (others > 0 ? $" and some in {others} more columns" : "");
    }
}

using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>What the kept rows' labels say without features or groups.</summary>
internal sealed class LabelTotals
{
    // Exposures further below the largest than this add nothing to their sum, and would underflow.
    private const double LeastLogExposure = -500;

    public LabelTotals(RowStatistics statistics, LabelFamily family)
    {
        RowStore rows = statistics.Rows;
        ReadOnlySpan<float> labels = rows.GivenLabels, offsets = rows.Offsets.AsSpan(0, rows.Count);
        bool isBounded = family.LinkKind == LinkKind.Logit, isOneOffset = IsUniform(offsets);
        double largestOffset = isOneOffset ? offsets[0] : rows.Offsets.Take(rows.Count).Max(), events = 0, others = 0;
        double noEventBelow = isBounded ? 1 : double.Epsilon;
        for (int row = 0; row < labels.Length; row++)
        {
            double label = labels[row], weight = rows.Weights[row];
            double exposure = isOneOffset ? 1 : Math.Exp(Math.Max(offsets[row] - largestOffset, LeastLogExposure));
            Weight += weight;
            events += weight * label;
            others += weight * (isBounded ? 1 - label : exposure);
            RowsWithEvent += label > 0 ? 1 : 0;
            RowsWithNonEvent += label < noEventBelow ? 1 : 0;
        }

        HasOneOutcome = events == 0 || others == 0;
        IsConstant = HasOneOutcome || (isOneOffset && IsUniform(labels));
        EventCount = isBounded ? Math.Min(RowsWithEvent, RowsWithNonEvent) : RowsWithEvent;

        // Half a row stands in for an outcome that never occurs.
        double halfRow = Weight / rows.Count / 2;
        PlainIntercept = Math.Log((events > 0 ? events : halfRow) / (others > 0 ? others : halfRow)) - largestOffset;
        double mean = isBounded ? events / Weight : Math.Max(events, halfRow) / Weight;
        Information = HasOneOutcome ? 1 : isBounded ? mean * (1 - mean) : mean * mean / family.Variance(mean);
    }

    /// <summary>Σw.</summary>
    public double Weight { get; }

    /// <summary>Whether every label is at the same end of its range, so that the likelihood has no maximum.</summary>
    public bool HasOneOutcome { get; }

    /// <summary>Whether there is nothing to learn. Equal counts over unequal exposures are unequal rates.</summary>
    public bool IsConstant { get; }

    public int RowsWithEvent { get; }

    /// <summary>The rows with a failure, or with a count of 0.</summary>
    public int RowsWithNonEvent { get; }

    /// <summary>The rows with a label above 0, or with the rarer of the two binary outcomes.</summary>
    public int EventCount { get; }

    public double PlainIntercept { get; }

    /// <summary>The working weight of a typical row of weight 1.</summary>
    public double Information { get; }

    private static bool IsUniform(ReadOnlySpan<float> values) => !values.ContainsAnyExcept(values[0]);
}

using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>The variables of every row, kept so that they can be summed under ever new weights. Once sealed, rows go by their new order.</summary>
internal abstract class FeatureRows(ColumnLayout layout)
{
    public ColumnLayout Layout => layout;

    /// <summary>As <see cref="GroupedStatistics.Shift"/>, but 0 for the label.</summary>
    public double[] Shift { get; private set; } = [];

    public abstract double Bytes { get; }

    public abstract void Add(in Row row);

    /// <summary>Ends the writing.</summary>
    /// <param name="order">For each row from now on, its place among the rows as they were added.</param>
    public void Seal(int[] order)
    {
        Shift = [.. Arrange(order)];
        Shift[layout.Ones] = Shift[layout.Label] = 0;
    }

    /// <summary>Adds Σ coefficient · (variable − shift) for the rows from <paramref name="first"/> on, one per entry.</summary>
    public abstract void AddPredictions(double[] coefficients, int first, Memory<double> result, Workers workers);

    /// <summary>A shifted variable, by row.</summary>
    public abstract double[] Column(int variable);

    /// <summary>The statistics of these rows with the given label and weights.</summary>
    public abstract GroupedStatistics Summarize(double[] labels, float[] weights, FoldPlan plan, GroupIds ids, Workers workers);

    /// <summary>Takes the new order, and returns a typical value of each column.</summary>
    protected abstract double[] Arrange(int[] order);
}

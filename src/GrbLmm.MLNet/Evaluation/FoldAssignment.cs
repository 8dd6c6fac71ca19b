using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// Says which fold holds out each row. Call <see cref="Deal"/> or <see cref="HoldOut"/> once, then read.
/// </summary>
internal abstract class FoldAssignment(GroupCensus census)
{
    /// <summary>The fold of a row that is always used for training.</summary>
    protected const int NoFold = -1;

    public GroupCensus Census { get; } = census;

    /// <summary>The number of rows that each fold holds out.</summary>
    public long[] FoldSizes { get; protected set; } = [];

    /// <summary>What the user should know about rows that get special treatment, or null.</summary>
    public abstract string? Remark { get; }

    public abstract void Deal(int numberOfFolds);

    /// <summary>Puts about this share of the rows in fold 0, and the others in none.</summary>
    public abstract void HoldOut(double testFraction);

    /// <summary>Reads the fold of the cursor's current row. The group column must be active.</summary>
    public abstract Func<int> FoldReader(DataViewRow cursor);
}

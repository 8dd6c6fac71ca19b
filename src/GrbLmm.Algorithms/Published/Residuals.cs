using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Published;

/// <summary>What a path needs to know of r = y − β₀ − Xβ and of u = r − Zγ. All sums are weighted.</summary>
internal abstract class Residuals(TrainingSet set)
{
    private double[]? _scratch;

    /// <summary>Zᵢ'rᵢ for every unit.</summary>
    public double[] UnitProducts { get; } = set.Data.UnitProducts(set.Layout.Label);

    /// <summary>r'r over the training rows.</summary>
    public abstract double Squares { get; }

    /// <summary>r'r over the held-out rows.</summary>
    public abstract double HeldOutSquares { get; }

    /// <summary>Σu over the training rows.</summary>
    public abstract double Total { get; }

    /// <summary>
    /// Whether the next selection would read all rows, which <see cref="RowResiduals.ScanTogether"/> does for many
    /// paths at once.
    /// </summary>
    public virtual bool ScanIsDue => false;

    protected TrainingSet Set => set;

    /// <summary>Residuals that start as the shifted label, in the form that suits the data.</summary>
    public static Residuals Of(TrainingSet set) => set.Data switch
    {
        FoldedRows { Rows: SparseRowStore sparse } rows when SparseResiduals.Suit(sparse) =>
            new SparseResiduals(rows, sparse, set),
        FoldedRows rows => new RowResiduals(rows, set),
        _ => new SummedResiduals((FoldedSums)set.Data, set),
    };

    /// <summary>r −= amount · a shifted column.</summary>
    public virtual void Subtract(int column, double amount) =>
        Vectors.AddScaled(UnitProducts, set.Data.UnitProducts(column, ref _scratch), -amount);

    /// <summary>Takes the path's γ, which it may keep, and the length of its latest change.</summary>
    public abstract void SetEffects(double[] effects, double distance);

    /// <summary>Σ(x − mean)·u over the training rows.</summary>
    public abstract double Gradient(int variable);

    /// <summary>
    /// The variable with the largest |gradient| · scale. A scale of 0 rules a variable out; the scales never change.
    /// </summary>
    public abstract BestVariable Best(double[] scales);
}

/// <summary>
/// The best variable so far. Scores that differ only by rounding tie, and a tie goes to the first variable.
/// </summary>
internal struct BestVariable()
{
    private const double Tie = 1e-9;

    public int Variable { get; private set; } = -1;

    public double Score { get; private set; }

    /// <summary>A variable whose score is known to be below this cannot win.</summary>
    public readonly double Threshold => Score * (1 - Tie);

    public void Offer(int variable, double score)
    {
        if (score * (1 - Tie) > Score || (score >= Threshold && variable < Variable))
        {
            Variable = variable;
        }

        Score = Math.Max(Score, score);
    }
}

using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>Residuals over sums, where a column of W'W is the sum of the folds' columns.</summary>
internal sealed class SummedResiduals : GramResiduals
{
    private readonly FoldedSums _data;
    private readonly double[]?[] _trainingColumns;
    private readonly double[]?[] _heldOutColumns;

    public SummedResiduals(FoldedSums data, TrainingSet set)
        : base(set, data.Columns.Squares, data.Columns.WithOnes)
    {
        _data = data;
        _trainingColumns = new double[set.Layout.Width][];
        _heldOutColumns = new double[set.Layout.Width][];
        AddColumn(set.Layout.Label, 1);
    }

    protected override void AddGramColumn(int column, double amount, double[] training, double[] heldOut)
    {
        _trainingColumns[column] ??= _data.GramColumn(column, Set.Folds);
        _heldOutColumns[column] ??= _data.GramColumn(column, Set.HeldOutFolds);
        Vectors.AddScaled(training, _trainingColumns[column], amount);
        Vectors.AddScaled(heldOut, _heldOutColumns[column], amount);
    }

    protected override double RandomProduct(int column, double[] effects) =>
        _data.Units.Dot(effects, _data.Columns[column]);
}

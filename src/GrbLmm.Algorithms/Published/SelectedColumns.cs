using GrbLmm.Algorithms.Folding;

namespace GrbLmm.Algorithms.Published;

/// <summary>The 1, at position 0, and the variables that a path has selected, with their products.</summary>
internal sealed class SelectedColumns(TrainingSet set)
{
    private readonly Dictionary<int, int> _positions = [];
    private readonly List<int> _columns = [];
    private readonly List<double[]> _unitProducts = [];
    private double[][] _gram = [];

    public int Count => _columns.Count;

    public int PositionOf(int column) => _positions[column];

    /// <summary>Z'w for the column at a position.</summary>
    public double[] UnitProducts(int position) => _unitProducts[position];

    /// <summary>The products of the column at a position with all of them.</summary>
    public double[] Products(int position) => _gram[position];

    public void AddAll(ReadOnlySpan<int> variables)
    {
        int known = Count;
        foreach (int column in (int[])[set.Layout.Ones, .. variables])
        {
            if (_positions.TryAdd(column, Count))
            {
                _columns.Add(column);
                _unitProducts.Add(set.Data.UnitProducts(column));
            }
        }

        int[] all = [.. _columns];
        double[][] added = [.. all.Skip(known).Select(column => set.Data.Products(column, all, set.Folds))];
        double[] Widened(double[] row, int position) => [.. row, .. added.Select(products => products[position])];
        _gram = [.. _gram.Select(Widened), .. added];
    }
}

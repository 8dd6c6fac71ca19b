using GrbLmm.Algorithms.Numerics;
using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

/// <summary>
/// What is timed on one shape's rows. The built-in trainers run with their defaults, and ignore the groups.
/// </summary>
internal sealed class Contenders(Shape shape)
{
    private readonly MLContext _ml = new(seed: 1);

    public SimulatedRows Rows { get; } = new(shape);

    public GrbLmmTransformer GrbLmm(GrbLmmStopping stopping = GrbLmmStopping.CrossValidation) =>
        shape.Trainer(_ml, stopping).Fit(Rows);

    public object Sdca() => _ml.Regression.Trainers.Sdca().Fit(Rows);

    public object FastTree() => _ml.Regression.Trainers.FastTree().Fit(Rows);

    /// <summary>One bare cursor pass and one Gram matrix, on one core.</summary>
    public object Floor()
    {
        using DataViewRowCursor cursor = Rows.GetRowCursor(Rows.Schema);
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(Rows.Schema["Features"]);
        ValueGetter<float> getLabel = cursor.GetGetter<float>(Rows.Schema["Label"]);
        ValueGetter<int> getGroup = cursor.GetGetter<int>(Rows.Schema["GroupId"]);
        var gram = new GramMatrix(shape.Features + 2);
        Span<double> block = Vectors.Aligned(GramMatrix.NewBlock(gram.Width));
        double[] shift = new double[gram.Width];
        (VBuffer<float> features, float label, int group, int filled) = (default, 0, 0, 0);
        while (cursor.MoveNext())
        {
            getFeatures(ref features);
            getLabel(ref label);
            getGroup(ref group);
            Span<double> row = block.Slice(filled * GramMatrix.StrideFor(gram.Width), gram.Width);
            Vectors.Widen(row, features.GetValues(), shift);
            (row[^2], row[^1]) = (1, label);
            if (++filled == GramMatrix.BlockRows)
            {
                gram.AddRows(block, filled);
                filled = 0;
            }
        }

        gram.AddRows(block, filled);
        return gram;
    }
}

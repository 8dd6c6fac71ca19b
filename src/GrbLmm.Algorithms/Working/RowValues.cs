using System.Buffers;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Working;

/// <summary>Borrowed room for what a family reads and writes of some rows, with the padding that it needs.</summary>
internal readonly ref struct RowValues
{
    private const int Inputs = 3;
    private const int Outputs = 3;

    private readonly double[] _borrowed;
    private readonly Span<double> _values;
    private readonly int _length;

    /// <summary>The labels, weights and predictors start at 0.</summary>
    public RowValues(int count)
    {
        const int Line = Vectors.AlignmentSlack;
        _length = (count + LabelFamily.Padding + Line - 1) / Line * Line;
        _borrowed = ArrayPool<double>.Shared.Rent(checked(((Inputs + Outputs) * _length) + Line));
        _values = Vectors.Aligned(_borrowed);
        _values[..(Inputs * _length)].Clear();
    }

    public Span<double> Labels => Part(0);

    public Span<double> Weights => Part(1);

    public Span<double> Predictors => Part(2);

    public Span<double> Scores => Part(3);

    public Span<double> Curvatures => Part(4);

    public Span<double> Skews => Part(5);

    public void Dispose() => ArrayPool<double>.Shared.Return(_borrowed);

    private Span<double> Part(int index) => _values.Slice(index * _length, _length);
}

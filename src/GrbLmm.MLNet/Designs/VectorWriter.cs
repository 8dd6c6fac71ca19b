using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Fills a design's vector for the current row: sparse if most of it is 0, as Concatenate does.</summary>
internal sealed class VectorWriter
{
    private readonly Func<double>[] _scales;
    private readonly Action<double>[]? _blocks;
    private readonly float[] _values;
    private readonly int[] _slots;
    private int _count;

    public VectorWriter(RowReader reader, DesignOutput output)
    {
        _scales = [.. output.Blocks.Select(block => reader.Compile(block.Scale))];
        _values = new float[output.Width];
        _slots = new int[output.Width];
        if (output.Blocks.Any(block => block.Factor is not null || block.Vector is not null))
        {
            _blocks = new Action<double>[_scales.Length];
            int first = 0;
            for (int index = 0; index < _blocks.Length; index++)
            {
                _blocks[index] = WriterOf(reader, output.Blocks[index], first);
                first += output.Blocks[index].Names.Count;
            }
        }
    }

    public void Write(ref VBuffer<float> vector)
    {
        if (_blocks is null)
        {
            VBufferEditor<float> numbers = VBufferEditor.Create(ref vector, _scales.Length);
            for (int slot = 0; slot < _scales.Length; slot++)
            {
                numbers.Values[slot] = (float)_scales[slot]();
            }

            vector = numbers.Commit();
            return;
        }

        _count = 0;
        for (int index = 0; index < _blocks.Length; index++)
        {
            _blocks[index](_scales[index]());
        }

        var entries = new VBuffer<float>(_values.Length, _count, _values, _slots);
        if (2 * _count > _values.Length)
        {
            entries.CopyToDense(ref vector);
        }
        else
        {
            entries.CopyTo(ref vector);
        }
    }

    private Action<double> WriterOf(RowReader reader, Block block, int first)
    {
        Action<double> write = block switch
        {
            { Factor: int factor } => Indicators(reader.Level(factor), block.FirstLevel, first),
            { Vector: string name } => Multiples(reader.Row.GetGetter<VBuffer<float>>(reader.Row.Schema[name]), first),
            _ => scale => Add(first, scale),
        };
        return scale =>
        {
            if (!double.IsNaN(scale))
            {
                write(scale);
                return;
            }

            for (int slot = 0; slot < block.Names.Count; slot++)
            {
                Add(first + slot, double.NaN);
            }
        };
    }

    private Action<double> Indicators(Func<double> readLevel, int firstLevel, int first) => scale =>
    {
        int slot = (int)readLevel() - firstLevel;
        if (slot >= 0)
        {
            Add(first + slot, scale);
        }
    };

    private Action<double> Multiples(ValueGetter<VBuffer<float>> getter, int first)
    {
        VBuffer<float> source = default;
        return scale =>
        {
            getter(ref source);
            ReadOnlySpan<float> values = source.GetValues();
            ReadOnlySpan<int> slots = source.GetIndices();
            for (int entry = 0; entry < values.Length; entry++)
            {
                Add(first + (source.IsDense ? entry : slots[entry]), scale * values[entry]);
            }
        };
    }

    private void Add(int slot, double value)
    {
        _slots[_count] = slot;
        _values[_count] = (float)value;
        _count++;
    }
}

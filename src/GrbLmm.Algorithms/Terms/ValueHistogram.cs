using System.Runtime.InteropServices;

namespace GrbLmm.Algorithms.Terms;

/// <summary>The rows whose values lie from <paramref name="Least"/> to <paramref name="Greatest"/>.</summary>
internal readonly record struct ValueBin(float Least, float Greatest, long Count, double Weight, double WeightedSum)
{
    public double Mean => Math.Clamp(WeightedSum / Weight, Least, Greatest);

    public ValueBin Merge(ValueBin other) => new(
        Math.Min(Least, other.Least),
        Math.Max(Greatest, other.Greatest),
        Count + other.Count,
        Weight + other.Weight,
        WeightedSum + other.WeightedSum);
}

/// <summary>
/// One feature's distribution in bounded memory, whatever the row order. Values share a bin when their leading bits
/// agree, and only occupied bins count, so neither an outlier nor a distant origin coarsens the rest.
/// </summary>
internal sealed class ValueHistogram
{
    private const int MostBins = 2048;

    private Dictionary<uint, ValueBin> _bins = [];
    private List<float>? _valueOfGroup = [];
    private int _droppedBits;

    /// <summary>The number of groups if the feature never varies within one, and else null.</summary>
    public int? ConstantGroups => _valueOfGroup?.Count;

    /// <summary>Adds a row. Groups are numbered in order of first sight.</summary>
    public void Add(float value, float weight, int group)
    {
        if (group == _valueOfGroup?.Count)
        {
            _valueOfGroup.Add(value);
        }
        else if (_valueOfGroup?[group] != value)
        {
            _valueOfGroup = null;
        }

        uint bits = BitConverter.SingleToUInt32Bits(value == 0 ? 0 : value);
        Merge(bits >> _droppedBits, new ValueBin(value, value, 1, weight, (double)weight * value));
        while (_bins.Count > MostBins)
        {
            Dictionary<uint, ValueBin> finer = _bins;
            _bins = [];
            _droppedBits++;
            foreach ((uint key, ValueBin bin) in finer)
            {
                Merge(key >> 1, bin);
            }
        }
    }

    public ValueBin[] Ascending() => [.. _bins.Values.OrderBy(bin => bin.Least)];

    private void Merge(uint key, ValueBin bin)
    {
        ref ValueBin stored = ref CollectionsMarshal.GetValueRefOrAddDefault(_bins, key, out bool exists);
        stored = exists ? stored.Merge(bin) : bin;
    }
}

using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Numbers groups in order of first appearance. An integer id is the same group as its decimal text.</summary>
internal abstract class GroupIds
{
    public abstract int Count { get; }

    public abstract string this[int group] { get; }

    /// <summary>The group's number, or −1 if it is unknown.</summary>
    public abstract int IndexOf(ReadOnlySpan<char> id);

    /// <summary>The group's number, a new one if it is unknown.</summary>
    public abstract int GetOrAdd(ReadOnlySpan<char> id);

    public abstract GroupIds Clone();

    /// <summary>A hash of the id's text that is the same in every process. Saved statistics rely on it.</summary>
    public abstract ulong Hash(int group, int seed);

    protected static ulong HashText(ReadOnlySpan<char> text, int seed)
    {
        // FNV-1a, then the SplitMix64 finaliser so that consecutive ids scatter.
        ulong hash = 0xCBF29CE484222325;
        foreach (char character in text)
        {
            hash = (hash ^ character) * 0x100000001B3;
        }

        hash += (uint)seed * 0x9E3779B97F4A7C15;
        hash = (hash ^ (hash >> 30)) * 0xBF58476D1CE4E5B9;
        hash = (hash ^ (hash >> 27)) * 0x94D049BB133111EB;
        return hash ^ (hash >> 31);
    }
}

internal sealed class TextGroupIds : GroupIds
{
    private readonly List<string> _ids = [];
    private readonly Dictionary<string, int> _numbers = new(StringComparer.Ordinal);
    private int _latest;

#if NET9_0_OR_GREATER
    private readonly Dictionary<string, int>.AlternateLookup<ReadOnlySpan<char>> _bySpan;

    public TextGroupIds() => _bySpan = _numbers.GetAlternateLookup<ReadOnlySpan<char>>();

    public override int IndexOf(ReadOnlySpan<char> id) => _bySpan.TryGetValue(id, out int group) ? group : -1;
#else
    public override int IndexOf(ReadOnlySpan<char> id) => _numbers.GetValueOrDefault(id.ToString(), -1);
#endif

    public override int Count => _ids.Count;

    public override string this[int group] => _ids[group];

    public override int GetOrAdd(ReadOnlySpan<char> id)
    {
        // The rows of a group often follow each other.
        if (_ids.Count > 0 && id.SequenceEqual(_ids[_latest]))
        {
            return _latest;
        }

        _latest = IndexOf(id);
        if (_latest < 0)
        {
            _latest = _ids.Count;
            _ids.Add(id.ToString());
            _numbers.Add(_ids[_latest], _latest);
        }

        return _latest;
    }

    public override GroupIds Clone()
    {
        var clone = new TextGroupIds();
        _ids.ForEach(id => clone.GetOrAdd(id));
        return clone;
    }

    public override ulong Hash(int group, int seed) => HashText(_ids[group], seed);
}

internal sealed class IntegerGroupIds : GroupIds
{
    private const int LongestId = 20;
    private const int DirectIds = 1 << 22;

    private readonly List<long> _ids = [];
    private readonly Dictionary<long, int> _numbers = [];

    // Small ids, the usual kind, index their number plus 1 directly: one cache miss, where the dictionary takes two.
    private int[] _direct = [];

    public override int Count => _ids.Count;

    public ReadOnlySpan<long> Values => CollectionsMarshal.AsSpan(_ids);

    public override string this[int group] => _ids[group].ToString(CultureInfo.InvariantCulture);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int IndexOf(long id) =>
        (ulong)id < (ulong)_direct.Length ? _direct[id] - 1 : _numbers.GetValueOrDefault(id, -1);

    public override int IndexOf(ReadOnlySpan<char> id) => TryParseExactly(id, out long value) ? IndexOf(value) : -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int GetOrAdd(long id)
    {
        int group = IndexOf(id);
        if (group >= 0)
        {
            return group;
        }

        _ids.Add(id);
        if ((ulong)id >= DirectIds)
        {
            return _numbers[id] = _ids.Count - 1;
        }

        Array.Resize(ref _direct, Math.Max(_direct.Length, (int)BitOperations.RoundUpToPowerOf2((uint)id + 1)));
        return (_direct[id] = _ids.Count) - 1;
    }

    public override int GetOrAdd(ReadOnlySpan<char> id) => TryParseExactly(id, out long value)
        ? GetOrAdd(value)
        : throw new ArgumentException(
            $"The groups have integer ids, but '{id}' is not an integer. Use one type for the group column "
            + "throughout.");

    public override GroupIds Clone()
    {
        var clone = new IntegerGroupIds();
        _ids.ForEach(id => clone.GetOrAdd(id));
        return clone;
    }

    public override ulong Hash(int group, int seed) => HashText(Format(_ids[group], stackalloc char[LongestId]), seed);

    // "007" must not find group 7.
    private static bool TryParseExactly(ReadOnlySpan<char> id, out long value) =>
        long.TryParse(id, CultureInfo.InvariantCulture, out value)
            && id.SequenceEqual(Format(value, stackalloc char[LongestId]));

    private static ReadOnlySpan<char> Format(long id, Span<char> buffer)
    {
        id.TryFormat(buffer, out int length, provider: CultureInfo.InvariantCulture);
        return buffer[..length];
    }
}

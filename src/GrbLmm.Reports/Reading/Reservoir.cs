namespace GrbLmm.Reports.Reading;

/// <summary>A simple random sample of a sequence of unknown length, the same at every run.</summary>
internal sealed class Reservoir<T>(int capacity)
{
    private readonly Random _random = new(capacity);
    private readonly List<T> _items = [];
    private int _slot;

    public IReadOnlyList<T> Items => _items;

    public long Offered { get; private set; }

    /// <summary>
    /// Counts one more item, and says whether to <see cref="Keep"/> it. Items that are passed over need not be built.
    /// </summary>
    public bool WantsNext()
    {
        Offered++;
        _slot = (int)Math.Min(Offered <= capacity ? Offered - 1 : _random.NextInt64(Offered), capacity);
        return _slot < capacity;
    }

    public void Keep(T item)
    {
        if (_slot == _items.Count)
        {
            _items.Add(item);
        }
        else
        {
            _items[_slot] = item;
        }
    }
}

using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// Arrays of one length for a store that grows. The first write to fresh memory costs more than reading the rows that
/// fill it, so once the store is large another thread makes that write in advance.
/// </summary>
internal sealed class PageSupply<T>(int length, Workers workers)
    where T : unmanaged
{
    private const int ValuesPerDelivery = 1 << 19;

    // Of four bytes each, in the smallest page that an operating system hands out.
    private const int ValuesPerFault = 1024;

    private readonly Queue<T[]> _ready = [];
    private Task<T[][]>? _coming;
    private long _taken;

    /// <summary>An array with any values in it.</summary>
    /// <param name="isLast">Whether no more are expected.</param>
    public T[] Take(bool isLast = false)
    {
        if (_ready.Count == 0 && _coming is not null)
        {
            Array.ForEach(_coming.GetAwaiter().GetResult(), _ready.Enqueue);
            _coming = null;
        }

        _taken += length;
        if (_coming is null && !isLast && _taken >= ValuesPerDelivery && workers.Threads > 1)
        {
            _coming = Task.Run(Delivery);
        }

        return _ready.Count > 0 ? _ready.Dequeue() : NewPage();
    }

    // Pinned, so that the collector does not copy each page from one generation to the next.
    private T[] NewPage() => GC.AllocateUninitializedArray<T>(length, pinned: true);

    private T[][] Delivery()
    {
        var pages = new T[Math.Max(1, ValuesPerDelivery / length)][];
        for (int page = 0; page < pages.Length; page++)
        {
            pages[page] = NewPage();
            for (int i = 0; i < length; i += ValuesPerFault)
            {
                pages[page][i] = default;
            }
        }

        return pages;
    }
}

using Microsoft.ML.Data;
using static GrbLmm.MLNet.Evaluation.SplitMix;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>Numbers rows by their id, which unlike a position is the same in shuffled and parallel cursors.</summary>
internal sealed class RowNumbers
{
    // Most sources give row i the id i. These stay empty until one does not.
    private readonly Dictionary<DataViewRowId, int> _numbers = [];
    private readonly List<DataViewRowId> _ids = [];
    private int _plainCount;

    public int Count => _plainCount + _ids.Count;

    /// <summary>Gives the row the next number; false if another row has its id.</summary>
    public bool TryAdd(DataViewRowId id)
    {
        if (_ids.Count == 0 && id.High == 0 && id.Low == (ulong)_plainCount)
        {
            _plainCount = checked(_plainCount + 1);
            return true;
        }

        if (IndexOf(id) >= 0)
        {
            return false;
        }

        _numbers.Add(id, Count);
        _ids.Add(id);
        return true;
    }

    /// <summary>The row's number, or −1 if it is unknown.</summary>
    public int IndexOf(DataViewRowId id) => id.High == 0 && id.Low < (ulong)_plainCount ? (int)id.Low : _numbers.GetValueOrDefault(id, -1);

    /// <summary>A random number that depends on the row's id and the seed alone.</summary>
    public uint Draw(int row, int seed)
    {
        DataViewRowId id = row < _plainCount ? new DataViewRowId((ulong)row, 0) : _ids[row - _plainCount];
        return (uint)(Scatter(Scatter(Scatter((uint)seed) ^ id.High) ^ id.Low) >> 32);
    }
}

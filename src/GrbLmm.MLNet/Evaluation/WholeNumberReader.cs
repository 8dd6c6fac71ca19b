using System.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// Reads group ids from floating-point numbers, which is what a DataFrame makes of a file's integers.
/// </summary>
internal sealed class WholeNumberReader<T>(DataViewRow row, DataViewSchema.Column column, IntegerGroupIds ids)
    : GroupReader
    where T : struct, IFloatingPointIeee754<T>
{
    private readonly ValueGetter<T> _get = row.GetGetter<T>(column);
    private T _id;

    public override bool Read()
    {
        _get(ref _id);
        if (T.IsNaN(_id))
        {
            return false;
        }

        // Where adding 1 may change nothing, different ids may have been rounded to one number.
        T size = T.Abs(_id);
        return T.IsInteger(size) && T.BitIncrement(size) - size <= T.One
            ? true
            : throw new ArgumentException(
                FormattableString.Invariant($"Group column '{column.Name}' has the value {_id}, ")
                + $"which is not a whole number that {column.Type} holds exactly. Load the column as text.");
    }

    public override int GetOrAdd() => ids.GetOrAdd(long.CreateChecked(_id));

    public override int Find() => ids.IndexOf(long.CreateChecked(_id));
}

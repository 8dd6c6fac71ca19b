using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>The rows that a fold holds out, or all the others. Nothing is copied.</summary>
internal sealed class FoldView(FoldAssignment assignment, int fold, bool heldOut) : IDataView
{
    private readonly IDataView _source = assignment.Census.Data;

    public bool CanShuffle => _source.CanShuffle;

    public DataViewSchema Schema => _source.Schema;

    public long? GetRowCount() =>
        heldOut ? assignment.FoldSizes[fold] : assignment.Census.RowCount - assignment.FoldSizes[fold];

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        Filter(_source.GetRowCursor(WithGroup(columnsNeeded), rand));

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        Array.ConvertAll(_source.GetRowCursorSet(WithGroup(columnsNeeded), n, rand), Filter);

    private DataViewSchema.Column[] WithGroup(IEnumerable<DataViewSchema.Column>? columns) =>
        [.. (columns ?? []).Append(assignment.Census.Column).DistinctBy(column => column.Index)];

    private DataViewRowCursor Filter(DataViewRowCursor input)
    {
        Func<int> foldOfRow = assignment.FoldReader(input);
        return new Cursor(input, () => (foldOfRow() == fold) == heldOut);
    }

    private sealed class Cursor(DataViewRowCursor input, Func<bool> keep) : ForwardingCursor(input)
    {
        private long _position = -1;

        public override long Position => _position;

        public override bool MoveNext()
        {
            while (Input.MoveNext())
            {
                if (keep())
                {
                    _position++;
                    return true;
                }
            }

            _position = -1;
            return false;
        }
    }
}

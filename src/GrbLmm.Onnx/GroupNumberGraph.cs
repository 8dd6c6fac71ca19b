using System.Globalization;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Onnx;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>
/// Writes the lookup from a group id to its number. An unseen or missing id gets the number after the last.
/// </summary>
internal static class GroupNumberGraph
{
    public static string OfColumn(GraphBuilder graph, DataViewSchema.Column column, GroupIds ids)
    {
        string id = StockExport.TensorOf(column.Name);
        IEnumerable<int> groups = Enumerable.Range(0, ids.Count);
        if (column.Type is KeyDataViewType key && GroupColumn.OriginalType(column) is not null)
        {
            int[] groupOfKey = GroupsOfKeys(column, checked((int)key.Count), ids);
            AttributeProto keys = Integers("keys_int64s", groupOfKey.Select((_, index) => index + 1L));
            return Encode(graph, graph.Cast(id, DataType.Int64), keys, groupOfKey, ids.Count);
        }

        if (column.Type is TextDataViewType)
        {
            return Encode(graph, id, Strings("keys_strings", groups.Select(group => ids[group])), groups, ids.Count);
        }

        bool isUnsigned = Type.GetTypeCode(column.Type.RawType)
            is TypeCode.Byte or TypeCode.UInt16 or TypeCode.UInt32 or TypeCode.UInt64;
        return groups.Any(group => AsInteger(ids[group], isUnsigned) is not null)
            ? OfInteger(graph, id, ids, isUnsigned)
            : throw new ArgumentException(
                $"No group of the model can be written as the {column.Type} of column '{column.Name}'. "
                + "Give the column the type it had in training.");
    }

    /// <summary>An integer is the same group as its decimal text, so only a text that is one's can match.</summary>
    public static string OfInteger(GraphBuilder graph, string id, GroupIds ids, bool isUnsigned)
    {
        long?[] integers = [.. Enumerable.Range(0, ids.Count).Select(group => AsInteger(ids[group], isUnsigned))];
        IEnumerable<int> groups = Enumerable.Range(0, ids.Count).Where(group => integers[group] is not null);
        return Encode(
            graph, graph.Cast(id, DataType.Int64), Integers("keys_int64s", integers.OfType<long>()), groups, ids.Count);
    }

    private static string Encode(
        GraphBuilder graph, string id, AttributeProto keys, IEnumerable<int> groups, int unseen) =>
        graph.Apply(
            "LabelEncoder",
            [id],
            [keys, Integers("values_int64s", groups.Select(group => (long)group)), Integer("default_int64", unseen)],
            "ai.onnx.ml");

    // Casting an unsigned 64-bit integer to a signed one keeps its bits, and so keeps ids apart.
    private static long? AsInteger(string id, bool isUnsigned) =>
        Int128.TryParse(id, CultureInfo.InvariantCulture, out Int128 value)
            && value.ToString(CultureInfo.InvariantCulture) == id
            && (isUnsigned ? value >= 0 && value <= ulong.MaxValue : value >= long.MinValue && value <= long.MaxValue)
            ? long.CreateTruncating(value)
            : null;

    // Reads each key in turn as training did: through its original value.
    private static int[] GroupsOfKeys(DataViewSchema.Column column, int keyCount, GroupIds ids)
    {
        var type = new KeyDataViewType(typeof(uint), keyCount);
        var annotated = new DataViewSchema.Builder();
        annotated.AddColumn(column.Name, type, column.Annotations);
        using DataViewRowCursor cursor =
            new TableView(keyCount, TableView.Of(column.Name, type, row => (uint)row + 1)).GetRowCursor([]);
        GroupReader reader = GroupReader.Create(cursor, annotated.ToSchema()[0], ids);
        int[] groups = new int[keyCount];
        while (cursor.MoveNext())
        {
            groups[cursor.Position] = reader.Read() && reader.Find() is >= 0 and int group ? group : ids.Count;
        }

        return groups;
    }
}

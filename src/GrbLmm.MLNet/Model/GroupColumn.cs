using GrbLmm.Algorithms.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Model;

/// <summary>What a group id is made of. Saved models hold these numbers.</summary>
internal enum GroupIdKind
{
    Text = 0,
    Signed = 1,
    Unsigned = 2,
    Single = 3,
    Double = 4,

    /// <summary>A key without original values, such as a hash: its number is the id.</summary>
    KeyNumber = 5,
}

/// <summary>The column that says which group a row belongs to.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Kind">The kind of its values, or of its original values if it is a key that has them.</param>
/// <param name="IsKey">Whether the column is a key.</param>
/// <param name="KeyCount">The key's range for <see cref="GroupIdKind.KeyNumber"/>, otherwise 0.</param>
internal sealed record GroupColumn(string Name, GroupIdKind Kind, bool IsKey = false, ulong KeyCount = 0)
{
    public const string KeyValues = "KeyValues";

    public static GroupColumn Text(string name) => new(name, GroupIdKind.Text);

    public static bool Accepts(SchemaShape.Column column) =>
        column.Kind == SchemaShape.Column.VectorKind.Scalar
        && (column.IsKey || KindOf(column.ItemType) <= GroupIdKind.Unsigned);

    public static GroupColumn Bind(DataViewSchema schema, string name)
    {
        DataViewSchema.Column column = schema.GetColumnOrNull(name)
            ?? throw new ArgumentOutOfRangeException(nameof(schema), $"Could not find group column '{name}'.");
        if (column.Type is not KeyDataViewType key)
        {
            return KindOf(column.Type) is { } plain and <= GroupIdKind.Unsigned
                ? new GroupColumn(name, plain)
                : throw new ArgumentOutOfRangeException(
                    nameof(schema),
                    $"Schema mismatch for group column '{name}': expected text, an integer or a key, "
                    + $"got {column.Type}. Load it as text, or convert it with MapValueToKey.");
        }

        if (OriginalType(column) is not { } original)
        {
            return new GroupColumn(name, GroupIdKind.KeyNumber, IsKey: true, key.Count);
        }

        return KindOf(original) is { } kind
            ? new GroupColumn(name, kind, IsKey: true)
            : throw new ArgumentOutOfRangeException(
                nameof(schema),
                $"Schema mismatch for group column '{name}': expected a key made from text or numbers, "
                + $"got one made from {original}. Convert the column to text with ConvertType instead.");
    }

    /// <summary>The type of the values that a key column was made from, or null if it kept none.</summary>
    public static DataViewType? OriginalType(DataViewSchema.Column column) =>
        (column.Annotations.Schema.GetColumnOrNull(KeyValues)?.Type as VectorDataViewType)?.ItemType;

    public GroupIds CreateIds() =>
        Kind == GroupIdKind.Signed || (Kind == GroupIdKind.KeyNumber && KeyCount <= long.MaxValue)
            ? new IntegerGroupIds()
            : new TextGroupIds();

    public GroupReader CreateReader(DataViewRow row, GroupIds ids) => GroupReader.Create(row, row.Schema[Name], ids);

    /// <summary>Refuses data in which this column's ids would not mean what they meant in training.</summary>
    public void CheckSameIds(DataViewSchema schema)
    {
        GroupColumn given = Bind(schema, Name);
        bool integersAsText = Kind == GroupIdKind.Text && !IsKey && !given.IsKey;
        if (given != this && !integersAsText)
        {
            throw new ArgumentOutOfRangeException(
                nameof(schema),
                $"Schema mismatch for group column '{Name}': the model was trained on {Describe()}, "
                + $"got {given.Describe()}. Give the column the type it had in training.");
        }
    }

    private static GroupIdKind? KindOf(DataViewType type) => type switch
    {
        TextDataViewType => GroupIdKind.Text,
        NumberDataViewType => Type.GetTypeCode(type.RawType) switch
        {
            TypeCode.SByte or TypeCode.Int16 or TypeCode.Int32 or TypeCode.Int64 => GroupIdKind.Signed,
            TypeCode.Single => GroupIdKind.Single,
            TypeCode.Double => GroupIdKind.Double,
            _ => GroupIdKind.Unsigned,
        },
        _ => null,
    };

    private string Describe()
    {
        string values = Kind switch
        {
            GroupIdKind.Text => "text",
            GroupIdKind.Signed => "signed integers",
            GroupIdKind.Unsigned => "unsigned integers",
            _ => $"{Kind} values",
        };
        return Kind == GroupIdKind.KeyNumber ? $"a key with {KeyCount} numbers and no original values"
            : IsKey ? $"a key made from {values}"
            : values;
    }
}

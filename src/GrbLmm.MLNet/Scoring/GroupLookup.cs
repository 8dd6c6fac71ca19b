using System.Globalization;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Looks up per-group numbers in a stock chain: id → key → sparse one-hot vector → linear predictor.</summary>
/// <remarks>MapValue would be shorter, but it allocates on every call and needs a dictionary per number.</remarks>
internal sealed class GroupLookup
{
    // The other minus signs of .NET's cultures: U+2212, and either sign with marks of writing direction.
    private static readonly string[] MinusSigns =
        ["\u2212", "\u200E\u2212", "\u200E-", "\u200F-", "\u061C-", "\u200E-\u200E"];

    private readonly ChainBuilder _chain;
    private readonly int _count;
    private readonly (string Id, int Group)[] _aliases;
    private readonly string _oneHot;

    public GroupLookup(ChainBuilder chain, string column, GroupColumn group, GroupIds ids)
    {
        (_chain, _count) = (chain, ids.Count);
        _aliases = group is { Kind: GroupIdKind.Text, IsKey: false } ? [.. Aliases(ids)] : [];
        TransformsCatalog.ConversionTransforms conversion = chain.Context.Transforms.Conversion;
        bool hasOriginals = group.IsKey && group.Kind != GroupIdKind.KeyNumber;

        // Going back to the original value makes the lookup independent of how a key was numbered.
        string original = hasOriginals ? chain.Add(name => conversion.MapKeyToValue(name, column)) : column;
        (DataKind widest, TableView.Column known) =
            KnownIds(group, row => row < _count ? ids[row] : _aliases[row - _count].Id);
        string id = chain.Add(name => conversion.ConvertType(name, original, widest));
        var keyData = new TableView(_count + _aliases.Length, known);
        string key = chain.Add(name => conversion.MapValueToKey(name, id, int.MaxValue, keyData: keyData));
        if ((long)((KeyDataViewType)chain.Schema[key].Type).Count != keyData.GetRowCount())
        {
            throw new InvalidOperationException(
                $"The ids in group column '{group.Name}' are not all distinct and present. "
                + "Load the column as text, and fit again.");
        }

        _oneHot = chain.Add(name => conversion.MapKeyToVector(name, key));
        if (hasOriginals && group.Kind is GroupIdKind.Signed or GroupIdKind.Unsigned && ids.IndexOf("0") >= 0)
        {
            // A missing key comes back as the integer 0, which is a real group here. Its hash stays missing.
            string hash = chain.Add(name => conversion.Hash(name, column, numberOfBits: 1));
            string isPresent =
                chain.Dot(chain.Add(name => conversion.MapKeyToVector(name, hash)), ChainBuilder.Ones(2));
            _oneHot = chain.Expression("(slot, present) => slot * present", _oneHot, isPresent);
        }
    }

    /// <summary>The placeholder for the group column that the chain is built against.</summary>
    public static DataViewSchema.DetachedColumn Placeholder(GroupColumn group)
    {
        DataViewType type = KnownIds(group, _ => "").Known.Type;
        if (!group.IsKey || group.Kind == GroupIdKind.KeyNumber)
        {
            return new DataViewSchema.DetachedColumn(group.Name, type);
        }

        var annotations = new DataViewSchema.Annotations.Builder();
        switch (group.Kind)
        {
            case GroupIdKind.Text: AddOriginal<ReadOnlyMemory<char>>(); break;
            case GroupIdKind.Signed: AddOriginal<long>(); break;
            case GroupIdKind.Unsigned: AddOriginal<ulong>(); break;
            case GroupIdKind.Single: AddOriginal<float>(); break;
            default: AddOriginal<double>(); break;
        }

        return new(group.Name, new KeyDataViewType(typeof(uint), 1), annotations.ToAnnotations());

        void AddOriginal<T>() => annotations.Add(
            GroupColumn.KeyValues,
            new VectorDataViewType((PrimitiveDataViewType)type, 1),
            (ref VBuffer<T> values) => values = new VBuffer<T>(1, new T[1]));
    }

    /// <summary>A column with the row's group's value, or <paramref name="unseen"/>.</summary>
    public string Table(Func<int, double> valueOfGroup, double unseen)
    {
        IEnumerable<int> groups = Enumerable.Range(0, _count).Concat(_aliases.Select(alias => alias.Group));
        return _chain.Dot(_oneHot, [.. groups.Select(group => (float)(valueOfGroup(group) - unseen))], unseen);
    }

    // ML.NET writes an integer column as text in the scoring machine's culture, so each spelling gets a key.
    private static IEnumerable<(string Id, int Group)> Aliases(GroupIds ids) => Enumerable.Range(0, ids.Count)
        .Where(group => ids[group].StartsWith('-') && long.TryParse(ids[group], CultureInfo.InvariantCulture, out _))
        .SelectMany(group => MinusSigns.Select(sign => (Id: sign + ids[group][1..], group)))
        .Where(alias => ids.IndexOf(alias.Id) < 0);

    private static (DataKind Widest, TableView.Column Known) KnownIds(GroupColumn group, Func<int, string> idAt)
    {
        return group.Kind switch
        {
            GroupIdKind.Text => (DataKind.String, TableView.Text("Id", idAt)),
            GroupIdKind.Signed => (DataKind.Int64, Parsed<long>(NumberDataViewType.Int64)),
            GroupIdKind.Unsigned => (DataKind.UInt64, Parsed<ulong>(NumberDataViewType.UInt64)),
            GroupIdKind.Single => (DataKind.Single, Parsed<float>(NumberDataViewType.Single)),
            GroupIdKind.Double => (DataKind.Double, Parsed<double>(NumberDataViewType.Double)),
            _ => (DataKind.UInt64, Parsed<ulong>(new KeyDataViewType(typeof(ulong), group.KeyCount))),
        };

        TableView.Column Parsed<T>(DataViewType type)
            where T : IParsable<T> => TableView.Of("Id", type, row => T.Parse(idAt(row), CultureInfo.InvariantCulture));
    }
}

using System.Globalization;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Writes the outputs of a design that scoring needs as stock transformers.</summary>
internal sealed class DesignChain
{
    private readonly Design _design;
    private readonly ChainBuilder _chain;
    private readonly TransformsCatalog.ConversionTransforms _conversion;
    private readonly DesignQuantities _quantities;
    private readonly Dictionary<(int Factor, int FirstLevel), string> _oneHots = [];

    public DesignChain(Design design, ChainBuilder chain)
    {
        (_design, _chain, _conversion) = (design, chain, chain.Context.Transforms.Conversion);
        _quantities = new DesignQuantities(Leaf, WithinInputLimit);
    }

    /// <summary>Adds the steps for an output, and gives the column that holds it.</summary>
    public string Write(DesignOutput output) => output.Kind switch
    {
        OutputKind.Vector => Vector(output.Blocks),
        OutputKind.Id => _chain.Expression("x => floor(x) == x ? text(long(x)) : \"\"", Column(output.Value, "double")),
        _ => Column(output.Value, "single"),
    };

    // Every step slows each row, so the columns that only change their type share one.
    private string Vector(IReadOnlyList<Block> blocks)
    {
        static string AsSingle(string column) => $"{ChainBuilder.ScratchPrefix}Single.{column}";

        HashSet<string> converted = [.. blocks.Select(PlainColumn).OfType<string>()
            .Where(column => _chain.Schema[column].Type != NumberDataViewType.Single)];
        if (converted.Count > 0)
        {
            _chain.Add(_ => _conversion.ConvertType(
                [.. converted.Select(column => new InputOutputColumnPair(AsSingle(column), column))]));
        }

        return _chain.Concatenate([.. blocks.Select(block =>
            PlainColumn(block) is { } column && converted.Contains(column) ? AsSingle(column) : Slots(block))]);
    }

    private string? PlainColumn(Block block) =>
        block is { Vector: null, Scale: { Kind: ExprKind.Column, Name: var name } }
            && _design.Inputs[name] != SourceKind.Date
            ? name
            : null;

    private string Slots(Block block)
    {
        string? vector = block.Factor is int factor ? OneHot(factor, block.FirstLevel) : block.Vector;
        return vector is null ? Column(block.Scale, "single")
            : block.Scale is { Kind: ExprKind.Number, Value: 1 } ? vector
            : _chain.Expression("(slot, scale) => single(slot * scale)", vector, Column(block.Scale, "double"));
    }

    private string OneHot(int factor, int firstLevel)
    {
        if (!_oneHots.TryGetValue((factor, firstLevel), out string? oneHot))
        {
            int count = _design.Factors[factor].Levels.Count - (firstLevel - Levels.Baseline);
            var levels = new TableView(count, TableView.Number("Level", row => firstLevel + row));
            string level = Column(Expr.Level(factor), "double");
            string key = _chain.Add(name => _conversion.MapValueToKey(name, level, int.MaxValue, keyData: levels));
            oneHot = _chain.Add(name => _conversion.MapKeyToVector(name, key));
            _oneHots[(factor, firstLevel)] = oneHot;
        }

        return oneHot;
    }

    private string Column(Expr value, string type) => Column(_quantities.Of(value), type);

    private string Column(Quantity quantity, string type)
    {
        if (quantity is Input input && _chain.Schema[input.Column].Type == NumberType(type))
        {
            return input.Column;
        }

        // An expression needs an input, even for a constant.
        var text = new ExpressionText(quantity);
        return text.Inputs.Count > 0
            ? _chain.Expression(text.Lambda(type), [.. text.Inputs.Cast<Input>().Select(each => each.Column)])
            : _chain.Expression("any" + text.Lambda(type)["()".Length..], AnyScalar());
    }

    private static NumberDataViewType NumberType(string type) =>
        type == "single" ? NumberDataViewType.Single : NumberDataViewType.Double;

    // Only a design without features has a constant, and its first input is a group's.
    private string AnyScalar()
    {
        string group = _design.Inputs.Keys.First();
        return _design.Inputs[group] != SourceKind.Category ? Column(Expr.Column(group), "double")
            : _chain.Schema[group].Type is KeyDataViewType ? KeyPresence(group)
            : group;
    }

    private Quantity[] WithinInputLimit(Quantity[] operands)
    {
        int inputs = operands.SelectMany(operand => new ExpressionText(operand).Inputs).Distinct().Count();
        return inputs <= ExpressionText.MostInputs
            ? operands
            : Array.ConvertAll(
                operands, operand => operand is Operation ? new Input(Column(operand, "double")) : operand);
    }

    private Quantity Leaf(Expr value)
    {
        if (value.Kind == ExprKind.Level)
        {
            return Level(_design.Factors[(int)value.Value]);
        }

        // The conversion lets the zip take numbers of another type than in training.
        if (_chain.Schema[value.Name].Type == NumberDataViewType.Single)
        {
            return new Input(value.Name);
        }

        var number = new Input(Convert(value.Name, DataKind.Double));
        return _design.Inputs[value.Name] == SourceKind.Date
            ? IfLess(0, number, (number - Days.EpochTicks) / TimeSpan.TicksPerDay, number / number)
            : number;
    }

    private Input Level(Factor factor)
    {
        if (factor.Values is { } values)
        {
            return Lookup(Column(factor.Source, "double"), values, double.NaN);
        }

        DataViewSchema.Column column = _chain.Schema[factor.Source.Name];
        if (column.Type is not KeyDataViewType)
        {
            return Lookup(column.Name, factor.Levels, "");
        }

        if (GroupColumn.OriginalType(column) is not { } type)
        {
            return Lookup(Convert(column.Name, DataKind.UInt64), Parse<ulong>(factor), 0UL);
        }

        // Going back to the original value makes the level independent of how the key was numbered.
        string original = _chain.Add(name => _conversion.MapKeyToValue(name, column.Name));
        Quantity level = Type.GetTypeCode(type.RawType) switch
        {
            TypeCode.Object => Lookup(original, factor.Levels, ""),
            TypeCode.Single => Lookup(original, Parse<float>(factor), float.NaN),
            TypeCode.Double => Lookup(original, Parse<double>(factor), double.NaN),
            _ => Lookup(Convert(original, DataKind.String), factor.Levels, ""),
        };

        // A missing key comes back as the integer 0, which may be a level.
        return new Input(Column(level + new Input(KeyPresence(column.Name)), "double"));
    }

    // 0, or NaN where the key is missing.
    private string KeyPresence(string key) => Lookup(Convert(key, DataKind.UInt64), [], 0UL).Column;

    // A level that does not parse was only compared with, and is in no row.
    private static IEnumerable<T> Parse<T>(Factor factor)
        where T : IParsable<T> => factor.Levels
            .Where(level => T.TryParse(level, CultureInfo.InvariantCulture, out _))
            .Select(level => T.Parse(level, CultureInfo.InvariantCulture));

    private string Convert(string column, DataKind kind) =>
        _chain.Add(name => _conversion.ConvertType(name, column, kind));

    private Input Lookup<T>(string column, IEnumerable<T> levels, T missing) =>
        new(_chain.Add(name => _conversion.MapValue(name, Levels.Numbered(levels, missing), column)));
}

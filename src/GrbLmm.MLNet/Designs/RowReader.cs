using System.Numerics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Turns a design's calculations into functions of a cursor's current row.</summary>
internal sealed class RowReader(DataViewRow row, IReadOnlyList<Factor> factors)
{
    private readonly Dictionary<int, Func<double>> _levels = [];

    public DataViewRow Row => row;

    public Func<double> Compile(Expr value) => value switch
    {
        { Kind: ExprKind.Number, Value: double number } => () => number,
        { Kind: ExprKind.Column } => Numbers(row.Schema[value.Name]),
        { Kind: ExprKind.Level } => Level((int)value.Value),
        { Operands: [Expr only] } => Apply(value.Name, Compile(only)),
        _ => Apply(value.Name, Compile(value.Operands[0]), Compile(value.Operands[1])),
    };

    /// <summary>A column's values as numbers. Those of a key are its own, from 1.</summary>
    public Func<double> Numbers(DataViewSchema.Column column) => Type.GetTypeCode(column.Type.RawType) switch
    {
        TypeCode.Single => Widen<float>(column),
        TypeCode.Double => Widen<double>(column),
        TypeCode.SByte => Widen<sbyte>(column),
        TypeCode.Int16 => Widen<short>(column),
        TypeCode.Int32 => Widen<int>(column),
        TypeCode.Int64 => Widen<long>(column),
        TypeCode.Byte => Widen<byte>(column),
        TypeCode.UInt16 => Widen<ushort>(column),
        TypeCode.UInt32 => Widen<uint>(column),
        TypeCode.UInt64 => Widen<ulong>(column),
        TypeCode.Boolean => Read<bool>(column, flag => flag ? 1 : 0),
        TypeCode.DateTime => Read<DateTime>(column, date => Days.FromTicks(date.Ticks)),
        _ => Read<DateTimeOffset>(column, date => Days.FromTicks(date.UtcTicks)),
    };

    public Func<double> Level(int factor)
    {
        if (!_levels.TryGetValue(factor, out Func<double>? level))
        {
            level = factors[factor].Values is null ? TextLevel(factors[factor]) : NumberLevel(factors[factor]);
            _levels[factor] = level;
        }

        return level;
    }

    private static Func<double> Apply(string function, Func<double> x) => function switch
    {
        "-" => () => -x(),
        "log" => () => Math.Log(x()),
        "exp" => () => Math.Exp(x()),
        "sqrt" => () => Math.Sqrt(x()),
        _ => () => Math.Abs(x()),
    };

    private static Func<double> Apply(string function, Func<double> x, Func<double> y)
    {
        if (Comparison.Of(function) is { } comparison)
        {
            return () => comparison.Apply(x(), y());
        }

        return function switch
        {
            "+" => () => x() + y(),
            "*" => () => x() * y(),
            "/" => () => x() / y(),
            _ => () => Math.Pow(x(), y()),
        };
    }

    private Func<double> TextLevel(Factor factor)
    {
        GroupReader reader = GroupReader.Create(row, row.Schema[factor.Source.Name], Levels.AsIds(factor));
        return () => reader.Read() ? reader.Find() + Levels.Baseline : double.NaN;
    }

    private Func<double> NumberLevel(Factor factor)
    {
        Func<double> source = Compile(factor.Source);
        Dictionary<double, double> levels = new(Levels.Numbered(factor.Values!, missing: double.NaN));
        return () => levels.GetValueOrDefault(source());
    }

    // As Read, without a second call for each cell of the commonest columns.
    private Func<double> Widen<T>(DataViewSchema.Column column)
        where T : struct, INumber<T>
    {
        ValueGetter<T> getter = row.GetGetter<T>(column);
        return () => double.CreateTruncating(Fetch(getter));
    }

    private Func<double> Read<T>(DataViewSchema.Column column, Func<T, double> convert)
        where T : struct
    {
        ValueGetter<T> getter = row.GetGetter<T>(column);
        return () => convert(Fetch(getter));
    }

    private static T Fetch<T>(ValueGetter<T> getter)
        where T : struct
    {
        T value = default;
        getter(ref value);
        return value;
    }
}

using System.Text.Json.Serialization;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Saved designs hold these numbers.</summary>
internal enum ExprKind
{
    Number = 0,
    Column = 1,
    Text = 2,

    /// <summary>An operator or a function, as in R, where both are calls.</summary>
    Call = 3,

    /// <summary>
    /// A row's level of a <see cref="Factor"/>: from 1, or 0 if it is unseen and NaN if it is missing.
    /// </summary>
    Level = 4,
}

/// <summary>A part of a formula, or a calculation on a row. Two are the same if they print the same.</summary>
/// <param name="kind">What the other members mean.</param>
/// <param name="name">The column, text, operator or function.</param>
/// <param name="value">The number, or the index of a level's factor.</param>
/// <param name="operands">A call's arguments. A sum has any number, and negates those that it subtracts.</param>
internal sealed class Expr(ExprKind kind, string name, double value, IReadOnlyList<Expr> operands) : IEquatable<Expr>
{
    private string? _printed;

    public ExprKind Kind => kind;

    public string Name => name;

    public double Value => value;

    public IReadOnlyList<Expr> Operands => operands;

    /// <summary>Where it stands in the formula, from 0.</summary>
    [JsonIgnore]
    public int Position { get; init; }

    [JsonIgnore]
    public int Height { get; } = operands.Count == 0 ? 1 : 1 + operands.Max(operand => operand.Height);

    /// <summary>The name of a column without its backquotes, or else the printed form.</summary>
    [JsonIgnore]
    public string Label => kind == ExprKind.Column ? name : ToString();

    public static Expr Number(double value) => new(ExprKind.Number, "", value, []);

    public static Expr Column(string name) => new(ExprKind.Column, name, 0, []);

    public static Expr Level(int factor) => new(ExprKind.Level, "", factor, []);

    public static Expr Call(string function, params IReadOnlyList<Expr> operands) =>
        new(ExprKind.Call, function, 0, operands);

    public static Expr Product(IEnumerable<Expr> factors) =>
        factors.DefaultIfEmpty(Number(1)).Aggregate((product, factor) => Call("*", product, factor));

    public bool Is(string function) => kind == ExprKind.Call && name == function;

    public Expr At(int position) => new(kind, name, value, operands) { Position = position };

    public Expr With(IEnumerable<Expr> others) => new(kind, name, value, [.. others]) { Position = Position };

    /// <summary>This part and all within it, in the order of the formula. An argument's name is left out.</summary>
    public IEnumerable<Expr> Parts() => operands.Skip(Is("=") ? 1 : 0).SelectMany(each => each.Parts()).Prepend(this);

    public IEnumerable<Expr> Columns() => Parts().Where(part => part.Kind == ExprKind.Column);

    public bool Equals(Expr? other) => ToString() == other?.ToString();

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => ToString().GetHashCode(StringComparison.Ordinal);

    public override string ToString() => _printed ??= ExprPrinter.Print(this);
}

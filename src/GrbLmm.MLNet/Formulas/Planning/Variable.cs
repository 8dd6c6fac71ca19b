namespace GrbLmm.MLNet.Formulas;

internal enum VariableKind
{
    Number,
    Smooth,
    Factor,
    Polynomial,
    Standardized,
    Vector,
}

/// <summary>What terms are made of, with the meaning that the data's columns give it.</summary>
/// <param name="Syntax">How it was written.</param>
/// <param name="Kind">How it is coded.</param>
/// <param name="Values">For numbers, an expression for each of their columns. Otherwise the one that is coded.</param>
internal sealed record Variable(Expr Syntax, VariableKind Kind, IReadOnlyList<Expr> Values)
{
    /// <summary>Beyond this, a polynomial's coefficients lose their precision.</summary>
    public const int HighestDegree = 12;

    public int Degree { get; private init; }

    /// <summary>The level that <c>relevel</c> puts first.</summary>
    public Expr? Baseline { get; private init; }

    public Expr Source => Values[0];

    public bool IsNumeric => Kind is VariableKind.Number or VariableKind.Smooth;

    /// <param name="syntax">One variable of a term.</param>
    /// <param name="calculator">The data's columns.</param>
    /// <param name="flagsAreNumbers">Whether true and false are 1 and 0, where R makes them a factor.</param>
    public static Variable Of(Expr syntax, Calculator calculator, bool flagsAreNumbers)
    {
        Variable variable = (syntax.Kind == ExprKind.Call ? syntax.Name : null) switch
        {
            "factor" or "as.factor" => new(syntax, VariableKind.Factor, [Arguments.Only(syntax)]),
            "relevel" => Relevelled(syntax, calculator),
            "poly" => Polynomial(syntax),
            "scale" => new(syntax, VariableKind.Standardized, [Arguments.Only(syntax)]) { Degree = 1 },
            "s" => new(syntax, VariableKind.Smooth, [Arguments.Only(syntax)]),
            _ when calculator.Holds(syntax, SourceKind.Vector) => new(syntax, VariableKind.Vector, [syntax]),
            _ when calculator.Holds(syntax, SourceKind.Category)
                || (calculator.IsLogical(syntax) && !flagsAreNumbers) =>
                new(syntax, VariableKind.Factor, [syntax]),
            _ => new(syntax, VariableKind.Number, [syntax]),
        };
        bool isStored = variable.Kind == VariableKind.Vector
            || (variable.Kind == VariableKind.Factor && calculator.Holds(variable.Source, SourceKind.Category));
        if (!isStored)
        {
            calculator.Lower(variable.Source);
        }

        return variable.Source.Columns().Any()
            ? variable
            : throw new FormulaException("This is the same in every row. Name a column in it.", syntax);
    }

    private static Variable Relevelled(Expr call, Calculator calculator)
    {
        Expr?[] arguments = Arguments.Of(call, "x", "ref");
        Variable factor = Of(arguments[0]!, calculator, flagsAreNumbers: false);
        return factor.Kind == VariableKind.Factor && arguments[1] is { Kind: ExprKind.Text } baseline
            ? factor with { Syntax = call, Baseline = baseline }
            : throw new FormulaException("relevel takes a factor and a level, as in relevel(f, \"b\").", call);
    }

    private static Variable Polynomial(Expr call)
    {
        Expr?[] arguments = Arguments.Of(call, "x", "degree", "raw");
        (Expr x, Expr degree) = (arguments[0]!, arguments[1] ?? Expr.Number(1));
        if (degree is not { Kind: ExprKind.Number, Value: >= 1 and <= HighestDegree }
            || !double.IsInteger(degree.Value))
        {
            throw new FormulaException($"The degree must be a whole number from 1 to {HighestDegree}.", degree);
        }

        IEnumerable<Expr> powers = Enumerable.Range(2, (int)degree.Value - 1)
            .Select(power => Expr.Call("I", Expr.Call("^", x, Expr.Number(power))));
        return arguments[2] switch
        {
            null or { Kind: ExprKind.Number, Value: 0 } =>
                new(call, VariableKind.Polynomial, [x]) { Degree = (int)degree.Value },
            { Kind: ExprKind.Number, Value: 1 } => new(call, VariableKind.Number, [x, .. powers]),
            { } raw => throw new FormulaException("raw must be TRUE or FALSE.", raw),
        };
    }
}

using Microsoft.ML;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Checks a formula's arithmetic against the data, and rewrites it as a design's calculations.</summary>
internal sealed class Calculator(DataViewSchema schema)
{
    // Every writer of a design recurses along a sum.
    private const int MostParts = 300;

    // A whole power up to this is multiplied out, so that its base may be negative.
    private const int HighestWholePower = 1000;

    private static readonly string[] Functions =
        ["I", "log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "as.numeric"];

    private static readonly string[] WholeTerms = ["factor", "as.factor", "relevel", "poly", "scale", "s", "offset"];

    /// <summary>The factors that calculations refer to by their index.</summary>
    public List<Factor> Factors { get; } = [];

    public DataViewSchema.Column Find(Expr column)
    {
        if (schema.GetColumnOrNull(column.Name) is { } found)
        {
            return found;
        }

        string hint = NearestName.Hint(column.Name, schema.Select(known => known.Name));
        throw new FormulaException(
            $"The data has no column {NearestName.Quote(column.Name)}. {hint}".TrimEnd(), column);
    }

    public SourceKind KindOf(Expr column) => SourceKinds.Of(Find(column)) ?? throw new FormulaException(
        $"Column '{column.Name}' holds {Find(column).Type}, which a formula cannot use. Convert it to numbers or text.",
        column);

    public bool Holds(Expr expr, SourceKind kind) => expr.Kind == ExprKind.Column && KindOf(expr) == kind;

    public bool IsLogical(Expr expr) =>
        IsComparison(expr) || Holds(expr, SourceKind.Boolean) || (expr.Is("I") && IsLogical(Arguments.Only(expr)));

    public int Add(Factor factor)
    {
        Factors.Add(factor);
        return Factors.Count - 1;
    }

    /// <summary>The calculation of what the formula wrote.</summary>
    public Expr Lower(Expr syntax) => syntax.Parts().Skip(MostParts).Any()
        ? throw new FormulaException($"A calculation has at most {MostParts} parts. Make this one a column.", syntax)
        : Rewrite(syntax);

    private static bool IsComparison(Expr expr) => expr.Kind == ExprKind.Call && Comparison.Of(expr.Name) is not null;

    private Expr Rewrite(Expr expr) => expr switch
    {
        { Kind: ExprKind.Number } => double.IsFinite(expr.Value)
            ? Expr.Number(expr.Value)
            : throw new FormulaException("This number is too large.", expr),
        { Kind: ExprKind.Column } => KindOf(expr) is var kind and (SourceKind.Category or SourceKind.Vector)
            ? throw new FormulaException(
                $"Column '{expr.Name}' holds {kind.Describe()}, where a number is needed. "
                + "Load it as numbers, or name another.",
                expr)
            : expr,
        { Kind: ExprKind.Text } => throw new FormulaException(
            "Text can only be compared with a column, as in I(sex == \"f\"). Write a column's name in `backquotes`.",
            expr),
        _ => Fold(RewriteCall(expr), expr),
    };

    private Expr RewriteCall(Expr call)
    {
        Expr Argument() => Rewrite(Arguments.Only(call));
        return call.Name switch
        {
            "+" => call.Operands.Select(Rewrite).Aggregate((sum, summand) => Expr.Call("+", sum, summand)),
            "^" => Power(Rewrite(call.Operands[0]), Rewrite(call.Operands[1])),
            "==" or "!=" when call.Operands.Any(operand => operand.Kind == ExprKind.Text) => CompareText(call),
            _ when call.Name is "-" or "*" or "/" || IsComparison(call) => call.With(call.Operands.Select(Rewrite)),
            "I" or "as.numeric" => Argument(),
            "exp" or "sqrt" or "abs" => Expr.Call(call.Name, Argument()),
            "log1p" => Expr.Call("log", Expr.Call("+", Expr.Number(1), Argument())),
            "log2" => Logarithm(Argument(), Expr.Number(2)),
            "log10" => Logarithm(Argument(), Expr.Number(10)),
            "log" => Arguments.Of(call, "x", "base") is [{ } x, { } radix]
                ? Logarithm(Rewrite(x), Rewrite(radix))
                : Expr.Call("log", Argument()),
            _ => throw new FormulaException(NotArithmetic(call.Name), call),
        };
    }

    // So that x^-2 and x^(4/2) are seen to be whole powers.
    private static Expr Fold(Expr value, Expr syntax)
    {
        if (syntax.Columns().Any())
        {
            return value;
        }

        double constant = new RowReader(row: null!, []).Compile(value)();
        return double.IsFinite(constant)
            ? Expr.Number(constant)
            : throw new FormulaException("This is not a finite number.", syntax);
    }

    private static Expr Power(Expr x, Expr exponent)
    {
        double size = Math.Abs(exponent.Value);
        if (exponent.Kind != ExprKind.Number || !double.IsInteger(size) || size > HighestWholePower)
        {
            return Expr.Call("exp", Expr.Call("*", exponent, Expr.Call("log", x)));
        }

        return size == 0 ? Expr.Call("==", x, x)
            : exponent.Value > 0 ? Expr.Call("^", x, exponent)
            : Expr.Call("/", Expr.Number(1), Expr.Call("^", x, Expr.Number(size)));
    }

    private static Expr Logarithm(Expr x, Expr radix) => Expr.Call("/", Expr.Call("log", x), Expr.Call("log", radix));

    private static string NotArithmetic(string function) => function switch
    {
        ":" or "%in%" or "|" or "||" or "." or "=" => $"{function} has no meaning in a calculation. Use + - * / or ^.",
        "cbind" => "cbind(k, n - k) can only be the whole label.",
        _ when WholeTerms.Contains(function) => $"{function}() cannot be used here. Write it as a term of its own.",
        _ => $"There is no function {NearestName.Quote(function)}. "
            + NearestName.Hint(function, [.. Functions, .. WholeTerms])
            + $"These exist: {string.Join(", ", [.. Functions, .. WholeTerms])}.",
    };

    // A factor whose only level is the text.
    private Expr CompareText(Expr comparison)
    {
        int side = comparison.Operands[0].Kind == ExprKind.Text ? 0 : 1;
        (string text, Expr column) = (comparison.Operands[side].Name, comparison.Operands[1 - side]);
        if (!Holds(column, SourceKind.Category) || text.Length == 0)
        {
            throw new FormulaException(
                "Only a column of text can be compared with text, which cannot be empty.", comparison);
        }

        int known = Factors.FindIndex(factor => factor.Source.Equals(column) && factor.Levels.SequenceEqual([text]));
        int index = known < 0 ? Add(new Factor(column, [text])) : known;
        return Expr.Call(comparison.Name, Expr.Level(index), Expr.Number(Levels.Baseline));
    }
}

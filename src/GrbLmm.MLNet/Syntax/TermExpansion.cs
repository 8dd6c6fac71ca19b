namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// Multiplies out Wilkinson and Rogers's operators as R does. A term is the sorted numbers of its variables.
/// </summary>
internal sealed class TermExpansion
{
    // Thirty variables joined by * would give a billion.
    private const int MostTerms = 25_000;

    // Bounds the time of a formula whose every part is within the limit above.
    private const int MostProducts = 40 * MostTerms;

    private static readonly EqualityComparer<int[]> SameTerm = EqualityComparer<int[]>.Create(
        (first, second) => first.AsSpan().SequenceEqual(second), term => term.Aggregate(0, HashCode.Combine));

    private readonly Dictionary<Expr, int> _numbers = [];
    private readonly List<Expr> _variables = [];
    private readonly IReadOnlyList<string> _otherColumns;
    private bool _hasIntercept = true;
    private int _interceptPosition;
    private bool _isRemoving;
    private long _products;

    private TermExpansion(IReadOnlyList<string> otherColumns) => _otherColumns = otherColumns;

    /// <param name="terms">One side of a ~ or a |, without random terms and offsets.</param>
    /// <param name="otherColumns">What a dot stands for.</param>
    public static TermList Of(Expr terms, IReadOnlyList<string> otherColumns)
    {
        var expansion = new TermExpansion(otherColumns);
        List<Expr[]> expanded =
        [
            .. expansion.Expand(terms)
                .OrderBy(term => term.Length)
                .Select(term => Array.ConvertAll(term, number => expansion._variables[number])),
        ];
        return new TermList(expansion._hasIntercept, expanded) { InterceptPosition = expansion._interceptPosition };
    }

    private List<int[]> Expand(Expr expr) => expr switch
    {
        { Kind: ExprKind.Number } => SetIntercept(expr),
        { Kind: ExprKind.Call, Name: "+" } => Sum(expr, expr.Operands),
        { Kind: ExprKind.Call, Name: "-" } => Sum(expr, [expr]),
        { Kind: ExprKind.Call, Name: "^" } => Power(expr),
        { Kind: ExprKind.Call, Name: ":" or "*" or "/" or "%in%" } => Combine(expr),
        { Kind: ExprKind.Call, Name: "|" or "||" or "offset" } => throw new FormulaException(
            $"{(expr.Is("offset") ? "An offset" : "A random term")} cannot be part of another term. "
            + "Add it with +.",
            expr),
        { Kind: ExprKind.Call, Name: "." } =>
            [.. _otherColumns.Select(name => TermOf(Expr.Column(name).At(expr.Position)))],
        _ => [TermOf(expr)],
    };

    private int[] TermOf(Expr variable)
    {
        if (_numbers.TryAdd(variable, _variables.Count))
        {
            _variables.Add(variable);
        }

        return [_numbers[variable]];
    }

    private List<int[]> SetIntercept(Expr number)
    {
        if (number.Value is not (0 or 1))
        {
            throw new FormulaException("Among terms, a number can only be 0 or 1. Put arithmetic inside I().", number);
        }

        _hasIntercept = (number.Value == 1) != _isRemoving;
        _interceptPosition = number.Position;
        return [];
    }

    private List<int[]> Sum(Expr sum, IReadOnlyList<Expr> summands)
    {
        // By term, when it was added.
        Dictionary<int[], long> order = new(SameTerm);
        foreach (Expr summand in summands)
        {
            bool isRemoved = summand.Is("-");
            _isRemoving ^= isRemoved;
            List<int[]> terms = Expand(isRemoved ? summand.Operands[0] : summand);
            _isRemoving ^= isRemoved;
            foreach (int[] term in terms)
            {
                _products++;
                _ = isRemoved ? order.Remove(term) : order.TryAdd(term, _products);
            }

            CheckSize(sum, order.Count);
        }

        return [.. order.OrderBy(entry => entry.Value).Select(entry => entry.Key)];
    }

    private List<int[]> Combine(Expr call)
    {
        List<int[]> left = Operand(call, 0);
        List<int[]> right = Operand(call, 1);
        return Distinct(call, call.Name switch
        {
            ":" => Cross(call, left, right),
            "*" => [.. left, .. right, .. Cross(call, left, right)],
            "/" => [.. left, .. Cross(call, [Join(left)], right)],
            _ => Cross(call, left, [Join(right)]),
        });
    }

    private List<int[]> Power(Expr call)
    {
        Expr exponent = call.Operands[1];
        if (exponent is not { Kind: ExprKind.Number, Value: >= 1 } || !double.IsInteger(exponent.Value))
        {
            throw new FormulaException(
                "Among terms, ^ gives interactions up to a whole degree. For a power, write I(x^2).", exponent);
        }

        List<int[]> terms = Operand(call, 0);
        if (exponent.Value > 1 && call.Operands[0].Kind == ExprKind.Column)
        {
            // R reads x^2 as x, which nobody who writes it means.
            throw new FormulaException(
                "Among terms, ^ gives interactions. For a power, write I(x^2).", call.Operands[0]);
        }

        List<int[]> power = terms;
        for (int degree = 2; degree <= Math.Min(exponent.Value, terms.Count); degree++)
        {
            power = Distinct(call, Cross(call, terms, power));
        }

        return power;
    }

    private List<int[]> Operand(Expr call, int side) => Expand(call.Operands[side]) is [_, ..] terms
        ? terms
        : throw new FormulaException(
            $"{call.Name} needs a term on this side. Put arithmetic inside I().", call.Operands[side]);

    private IEnumerable<int[]> Cross(Expr call, List<int[]> left, List<int[]> right)
    {
        _products += (long)left.Count * right.Count;
        CheckSize(call, 0);
        return left.SelectMany(first => right.Select(second => Join([first, second])));
    }

    private static int[] Join(List<int[]> terms) => [.. terms.SelectMany(term => term).Distinct().Order()];

    private List<int[]> Distinct(Expr call, IEnumerable<int[]> terms)
    {
        List<int[]> distinct = [.. terms.Distinct(SameTerm).Take(MostTerms + 1)];
        CheckSize(call, distinct.Count);
        return distinct;
    }

    private void CheckSize(Expr where, int terms)
    {
        if (terms > MostTerms || _products > MostProducts)
        {
            throw new FormulaException(
                $"This multiplies out to too many terms; the limit is {MostTerms}. Write fewer interactions.", where);
        }
    }
}

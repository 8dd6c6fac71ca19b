namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// A constant times whole powers of bases, where a base is whatever is no such product: x, or log(x).
/// </summary>
internal sealed record Monomial(double Scale, IReadOnlyDictionary<Expr, int> Powers)
{
    public static Monomial One { get; } = new(1, new Dictionary<Expr, int>());

    public int Degree => Powers.Values.Sum();

    public static Monomial Of(Expr expr) => expr switch
    {
        { Kind: ExprKind.Number } => One with { Scale = expr.Value },
        _ when !IsProduct(expr) => Power(expr, 1),
        { Name: "-" } => Of(expr.Operands[0]).Times(One with { Scale = -1 }),
        { Name: "/" } => Of(expr.Operands[0]).Times(One with { Scale = 1 / expr.Operands[1].Value }),
        { Name: "^" } => Product(Enumerable.Repeat(Of(expr.Operands[0]), (int)expr.Operands[1].Value)),
        _ => Product(expr.Operands.Select(Of)),
    };

    public static Monomial Power(Expr root, int power) => new(1, new Dictionary<Expr, int> { [root] = power });

    public static Monomial Product(IEnumerable<Monomial> factors) =>
        factors.Aggregate(One, (product, factor) => product.Times(factor));

    /// <summary>The expression with something else in place of each of its bases.</summary>
    public static Expr Substitute(Expr expr, Func<Expr, Expr> replace) => expr switch
    {
        { Kind: ExprKind.Number } => expr,
        _ when IsProduct(expr) => expr.With(expr.Operands.Select(operand => Substitute(operand, replace))),
        _ => replace(expr),
    };

    public Monomial Times(Monomial other) => new(
        Scale * other.Scale,
        Powers.Concat(other.Powers).GroupBy(power => power.Key, power => power.Value)
            .Where(same => same.Sum() != 0)
            .ToDictionary(same => same.Key, same => same.Sum()));

    // A high power, or a power of a power, is left whole: its expansion about an origin could overflow.
    private static bool IsProduct(Expr expr) => expr.Kind == ExprKind.Call && expr switch
    {
        { Name: "I" or "-", Operands: [var only] } => !only.Is("="),
        { Name: "*" } => true,
        { Name: "/", Operands: [_, { Kind: ExprKind.Number, Value: not 0 }] } => true,
        { Name: "^", Operands: [var root, { Kind: ExprKind.Number, Value: var power }] } =>
            double.IsInteger(power) && power is >= 1 and <= Variable.HighestDegree
            && !root.Parts().Any(part => part.Is("^")),
        _ => false,
    };
}

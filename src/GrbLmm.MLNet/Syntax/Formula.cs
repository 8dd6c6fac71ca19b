namespace GrbLmm.MLNet.Formulas;

/// <summary>The effects that differ between the groups, which are the combinations of some columns' values.</summary>
internal sealed record RandomTermSyntax(IReadOnlyList<Expr> Groups, TermList Effects)
{
    /// <summary>The same for two terms that differ only in order.</summary>
    public string Key => $"{Effects.HasIntercept} {Sorted(Effects.Terms.Select(Sorted))} | {Sorted(Groups)}";

    private static string Sorted(IEnumerable<object> items) =>
        string.Join(':', items.Select(item => $"({item})").Order(StringComparer.Ordinal));
}

/// <summary>A formula taken apart. It knows nothing of the data yet.</summary>
internal sealed class Formula
{
    private const string Example = "such as (1 | group)";

    private readonly Expr _whole;
    private readonly List<Expr> _fixed = [];
    private readonly List<Expr> _bars = [];
    private readonly List<Expr> _offsets = [];

    /// <param name="whole">A call of "~".</param>
    /// <param name="text">What it was parsed from, if anything.</param>
    public Formula(Expr whole, string? text = null)
    {
        (_whole, Text) = (whole, text);
        Sort(whole.Operands[1]);
        if (_bars.Count == 0)
        {
            throw new FormulaException($"A mixed model needs a random term. Add one, {Example}.", text?.Length ?? 0);
        }

        GroupColumns = [.. _bars.SelectMany(bar => Groupings(bar.Operands[1])).SelectMany(groups => groups).Distinct()];
        if (!HasDot)
        {
            // This finds every mistake that the data has no part in.
            _ = (FixedTerms([]), RandomTerms([]));
        }
    }

    public string? Text { get; }

    public Expr Response => _whole.Operands[0];

    /// <summary>The arguments of the calls of <c>offset</c>.</summary>
    public IReadOnlyList<Expr> Offsets => _offsets;

    public IReadOnlyList<Expr> GroupColumns { get; }

    /// <summary>Every mention of a column, in the formula's order.</summary>
    public IEnumerable<Expr> Columns => _whole.Columns();

    public bool HasDot => _whole.Parts().Any(part => part.Is("."));

    public static Formula Parse(string text) =>
        FormulaException.Showing(text, () => new Formula(FormulaParser.Parse(text), text));

    /// <summary>The same formula with each column under the name that the data has for it.</summary>
    public Formula Rename(Func<Expr, string> nameOf)
    {
        return FormulaException.Showing(Text, () => new Formula(Renamed(_whole), Text));

        Expr Renamed(Expr expr) => expr switch
        {
            { Kind: ExprKind.Column } => Expr.Column(nameOf(expr)).At(expr.Position),
            _ when expr.Is("=") => expr.With([expr.Operands[0], Renamed(expr.Operands[1])]),
            _ => expr.With(expr.Operands.Select(Renamed)),
        };
    }

    public TermList FixedTerms(IEnumerable<string> columns) =>
        TermExpansion.Of(Expr.Call("+", _fixed), Others(columns));

    /// <summary>The random terms, with a/b and || written out as lme4 does.</summary>
    public IReadOnlyList<RandomTermSyntax> RandomTerms(IEnumerable<string> columns)
    {
        IReadOnlyList<string> others = Others(columns);
        List<RandomTermSyntax> terms = [];
        foreach (Expr bar in _bars)
        {
            TermList effects = TermExpansion.Of(bar.Operands[0], others);
            if (effects is { HasIntercept: false, Terms: [] })
            {
                throw new FormulaException($"This random term has no effects. Write one that has, {Example}.", bar);
            }

            List<TermList> independent = bar.Is("|") ? [effects] : Apart(effects);
            terms.AddRange(Groupings(bar.Operands[1])
                .SelectMany(_ => independent, (groups, each) => new RandomTermSyntax(groups, each)));
        }

        HashSet<string> seen = [];
        return terms.Find(term => !seen.Add(term.Key)) is { } repeated
            ? throw new FormulaException(
                "This random term is in the formula more than once. Remove one.", repeated.Groups[0])
            : terms;
    }

    private static List<TermList> Apart(TermList effects)
    {
        List<TermList> slopes = [.. effects.Terms.Select(term => new TermList(HasIntercept: false, [term]))];
        return effects.HasIntercept ? [new TermList(HasIntercept: true, []), .. slopes] : slopes;
    }

    private static IEnumerable<Expr[]> Groupings(Expr grouping)
    {
        if (grouping.Parts().FirstOrDefault(part => !IsGrouping(part)) is { } other)
        {
            throw new FormulaException("After the |, name the groups as g, a:b or a/b.", other);
        }

        return TermExpansion.Of(grouping, []).Terms.Select(
            term => term.SelectMany(group => group.Columns()).Distinct().ToArray());

        static bool IsGrouping(Expr part) => part.Kind == ExprKind.Column || part.Is(":") || part.Is("/")
            || (part is { Name: "factor" or "as.factor", Operands: [{ Kind: ExprKind.Column }] });
    }

    // A group as a feature would leave its random effects nothing to explain, so the dot leaves it out.
    private List<string> Others(IEnumerable<string> columns) =>
        [.. columns.Except(Response.Columns().Concat(GroupColumns).Select(column => column.Name))];

    private void Sort(Expr summand)
    {
        if (summand.Is("+") && summand.Parts().Any(part => part.Is("|") || part.Is("||") || part.Is("offset")))
        {
            summand.Operands.ToList().ForEach(Sort);
        }
        else if (summand.Is("|") || summand.Is("||"))
        {
            _bars.Add(summand);
        }
        else if (summand.Is("offset"))
        {
            _offsets.Add(Arguments.Only(summand));
        }
        else
        {
            _fixed.Add(summand);
        }
    }
}

namespace GrbLmm.MLNet.Formulas;

/// <summary>The columns of the fixed part or of a random term: R's <c>model.matrix</c>, less the intercept.</summary>
internal sealed class ModelMatrix
{
    private const int MostColumns = 100_000;

    /// <param name="list">The terms.</param>
    /// <param name="frame">Their variables.</param>
    /// <param name="coding">The variables' columns.</param>
    /// <param name="origins">The bases that would gain from an origin.</param>
    /// <param name="oneHot">Whether every level gets a column, in place of treatment contrasts.</param>
    public ModelMatrix(TermList list, ModelFrame frame, Coding coding, Dictionary<Expr, double> origins, bool oneHot)
    {
        HasIntercept = list.HasIntercept;
        List<MatrixTerm> terms = WithoutRepeats(Code(list, frame, coding, oneHot));
        SpansConstant = HasIntercept
            || terms.Exists(term => term.Parts.All(parts => parts[0].Level == Levels.Baseline));
        var shift = new Shift(terms, SpansConstant, origins);
        Part[] Shifted(Part[] parts) => Array.ConvertAll(parts, part => coding.Shift(part, shift.Origins));
        Terms = [.. terms.Select(term => term with { Parts = [.. term.Parts.Select(Shifted)] })];
        Unshifted = shift.Undo(Terms.SelectMany(term => term.Names));
    }

    public bool HasIntercept { get; }

    /// <summary>Whether there is an intercept, or columns that add up to one, as all levels of a factor do.</summary>
    public bool SpansConstant { get; }

    public IReadOnlyList<MatrixTerm> Terms { get; }

    /// <summary>
    /// By name, the columns that are measured from origins, in terms of those that the formula wrote.
    /// </summary>
    public Dictionary<string, UnshiftedColumn> Unshifted { get; }

    public IEnumerable<string> SmoothColumns =>
        Terms.Where(term => term.Variables[0].Kind == VariableKind.Smooth).SelectMany(term => term.Names);

    /// <summary>
    /// The columns that an option's names stand for. A name that is no term's is taken as a column's.
    /// </summary>
    public string[] ColumnsOf(IEnumerable<string>? names)
    {
        var terms = Terms
            .SelectMany(term => term.Spellings, (term, spelling) => (Spelling: spelling, Term: term))
            .ToLookup(entry => KeyOf(entry.Spelling));
        return [.. (names ?? []).SelectMany(Columns).Distinct()];

        // Two columns of the data may differ only in their spaces.
        IEnumerable<string> Columns(string name) => terms[KeyOf(name)]
            .OrderBy(entry => entry.Spelling != name)
            .Select(entry => entry.Term.Names)
            .FirstOrDefault([name]);

        // a:b is b:a, however it is spaced and quoted.
        static string KeyOf(string term) => string.Join(':', term.Split(':')
            .Select(variable => string.Concat(variable.Where(letter => letter is not (' ' or '`'))))
            .Order(StringComparer.Ordinal));
    }

    public static void CheckWidth(double width, Expr where)
    {
        if (width > MostColumns)
        {
            throw new FormulaException(
                $"This makes over {MostColumns} columns. If it holds ids, make it a group, as in (1 | id).", where);
        }
    }

    // A factor loses its baseline where the rest of its term is part of an earlier term, which spans what is lost.
    // Without an intercept, the first factor keeps it.
    private static List<MatrixTerm> Code(TermList list, ModelFrame frame, Coding coding, bool oneHot)
    {
        List<MatrixTerm> terms = [];
        Dictionary<Expr, List<IReadOnlyList<Expr>>> earlierWith = list.Variables.ToDictionary(
            each => each, _ => new List<IReadOnlyList<Expr>>());
        bool hasConstant = list.HasIntercept;
        double width = 0;
        foreach (IReadOnlyList<Expr> term in list.Terms)
        {
            List<Part[]> coded = [];
            foreach (Expr syntax in term)
            {
                Part[] parts = coding.PartsOf(frame[syntax]);
                bool isFactor = frame[syntax].Kind == VariableKind.Factor;
                bool dropsBaseline = isFactor && hasConstant && !oneHot && IsInEarlierTerm([.. term.Except([syntax])]);
                hasConstant |= isFactor;

                // A lone level stays, so that the trainer can warn of it.
                coded.Add(dropsBaseline && parts.Length > 1 ? parts[1..] : parts);
            }

            terms.Add(new MatrixTerm([.. term.Select(syntax => frame[syntax])], coded));
            width += terms[^1].Width;
            CheckWidth(width, term[^1]);
            foreach (Expr syntax in term)
            {
                earlierWith[syntax].Add(term);
            }
        }

        return terms;

        bool IsInEarlierTerm(Expr[] rest) =>
            rest.Length == 0 || earlierWith[rest[0]].Exists(term => rest.All(term.Contains));
    }

    // x + s(x) has one column for x.
    private static List<MatrixTerm> WithoutRepeats(List<MatrixTerm> terms)
    {
        IEnumerable<Variable> variables = terms.SelectMany(term => term.Variables);
        HashSet<Expr> smooth =
            [.. variables.Where(each => each.Kind == VariableKind.Smooth).Select(each => each.Source)];
        return terms.FindAll(term => term.Variables is not [var only] || !smooth.Contains(only.Syntax));
    }
}

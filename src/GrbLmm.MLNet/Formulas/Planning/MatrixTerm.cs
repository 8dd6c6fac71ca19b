namespace GrbLmm.MLNet.Formulas;

/// <summary>A term's columns: every product of one part from each of its variables.</summary>
/// <param name="Variables">The variables.</param>
/// <param name="Parts">For each, the parts that it has in this term.</param>
internal sealed record MatrixTerm(IReadOnlyList<Variable> Variables, IReadOnlyList<Part[]> Parts)
{
    // One-hot encoding takes four stock steps, and an indicator takes one.
    private const int MostSingleIndicators = 3;

    public double Width => Parts.Aggregate(1.0, (width, parts) => width * parts.Length);

    public bool IsCategorical => Variables.Any(variable => variable.Kind == VariableKind.Factor);

    public IEnumerable<string> Names => Columns().Select(NameOf);

    /// <summary>As it was written, and without the likes of factor() and s() around its variables.</summary>
    public IEnumerable<string> Spellings =>
    [
        string.Join(':', Variables.Select(variable => variable.Syntax.Label)),
        string.Join(':', Variables.Select(variable => variable.Source.Label)),
    ];

    /// <summary>The variable whose parts make one block: a vector, or else the widest factor. −1 for none.</summary>
    private int Wide => Enumerable.Range(0, Variables.Count)
        .Where(index =>
            IsVector(index) || (Parts[index][0].Factor is not null && Parts[index].Length > MostSingleIndicators))
        .OrderByDescending(IsVector)
        .ThenByDescending(index => Parts[index].Length)
        .FirstOrDefault(-1);

    public static string NameOf(Part[] column) => column is [var only]
        ? only.Name
        : string.Join(':', column.Select(part =>
            part.Syntax?.Is("+") == true && !part.Name.EndsWith(')') ? $"({part.Name})" : part.Name));

    /// <summary>The columns in order. The wide variable changes fastest, and then, as in R, the first.</summary>
    public IEnumerable<Part[]> Columns()
    {
        int wide = Wide;
        int[] fastestFirst = [.. Enumerable.Range(0, Parts.Count).OrderBy(index => index != wide)];
        return Enumerable.Range(0, (int)Width).Select(number =>
        {
            var column = new Part[Parts.Count];
            foreach (int index in fastestFirst)
            {
                (number, int choice) = Math.DivRem(number, Parts[index].Length);
                column[index] = Parts[index][choice];
            }

            return column;
        });
    }

    public IEnumerable<Block> Blocks()
    {
        int wide = Wide;
        return Columns().Chunk(wide < 0 ? 1 : Parts[wide].Length).Select(columns =>
        {
            string[] names = Array.ConvertAll(columns, NameOf);
            IEnumerable<Expr> others = columns[0].Where((_, index) => index != wide).Select(part => part.Value);
            return columns[0].ElementAtOrDefault(wide) switch
            {
                null => new Block(names, Expr.Product(others)),
                { Factor: int factor } first => new Block(names, Expr.Product([.. others, Levels.Presence(factor)]))
                {
                    Factor = factor,
                    FirstLevel = first.Level,
                },
                var slot => new Block(names, Expr.Product(others)) { Vector = slot.Value.Name },
            };
        });
    }

    private bool IsVector(int index) => Variables[index].Kind == VariableKind.Vector;
}

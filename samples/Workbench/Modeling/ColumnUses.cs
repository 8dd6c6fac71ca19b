using GrbLmm.MLNet.Formulas;

namespace GrbLmm.Workbench.Modeling;

/// <summary>What a formula does with each of a table's columns, which decides how the column is read.</summary>
internal sealed class ColumnUses
{
    /// <param name="roles">The roles, spelled as the table spells them.</param>
    /// <param name="columns">The table's columns.</param>
    public ColumnUses(Roles roles, IEnumerable<string> columns)
    {
        var formula = roles.Formula!;
        string[] candidates = [.. columns.Except(roles.Auxiliaries)];
        var terms = FormulaException.Showing(formula.Text, () => formula.FixedTerms(candidates).Terms
            .Concat(formula.RandomTerms(candidates).SelectMany(term => term.Effects.Terms))
            .Concat(formula.Offsets.Select(offset => new[] { offset }))
            .ToList());
        Roles = roles;
        Groups = NamesIn(formula.GroupColumns);
        Response = NamesIn([formula.Response]);
        Label = formula.Response.Kind == ExprKind.Column ? formula.Response.Name : null;
        Predictors = NamesIn(terms.SelectMany(term => term));
        Calculated = [.. NamesIn(terms.Append([formula.Response]).Where(IsCalculation).SelectMany(term => term))];
    }

    public Roles Roles { get; }

    public string[] Groups { get; }

    /// <summary>The columns on the left of the formula.</summary>
    public string[] Response { get; }

    /// <summary>The label, if it is a column and no calculation.</summary>
    public string? Label { get; }

    /// <summary>The columns of the features, the slopes and the formula's offsets.</summary>
    public string[] Predictors { get; }

    /// <summary>The columns that go into a product or a function, and so need all their digits.</summary>
    public HashSet<string> Calculated { get; }

    /// <summary>The columns that training reads.</summary>
    public IEnumerable<string> All => Groups.Union(Response).Union(Predictors).Union(Roles.Auxiliaries);

    /// <summary>The columns that a saved model lists as its input.</summary>
    public IEnumerable<string> Saved =>
        Groups.Union(Response).Union(Predictors).Union(Roles.Offset is { } offset ? [offset] : []);

    private static bool IsCalculation(IReadOnlyList<Expr> term) => term is not [{ Kind: ExprKind.Column }];

    private static string[] NamesIn(IEnumerable<Expr> parts) =>
        [.. parts.SelectMany(part => part.Columns()).Select(column => column.Name).Distinct()];
}

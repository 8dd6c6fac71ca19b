using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The parts that options give to columns: a formula, or the label, groups, features and slopes.</summary>
internal sealed record Roles
{
    public Formula? Formula { get; init; }

    public string? Label { get; init; }

    public IReadOnlyList<string> Groups { get; init; } = [];

    /// <summary>Null for every column without another role.</summary>
    public IReadOnlyList<string>? Features { get; init; }

    /// <summary>The slopes of the first group.</summary>
    public IReadOnlyList<string> Slopes { get; init; } = [];

    public IReadOnlyList<string> Smooth { get; init; } = [];

    public IReadOnlyList<string> Keep { get; init; } = [];

    public string? Weight { get; init; }

    public string? Offset { get; init; }

    public string? Trials { get; init; }

    /// <summary>Whether the user wrote the formula, so that R's rules apply.</summary>
    public bool HasOwnFormula => Formula?.Text is not null;

    /// <summary>The weight, the offset and the trials.</summary>
    public IEnumerable<string> Auxiliaries => new[] { Weight, Offset, Trials }.OfType<string>();

    /// <summary>
    /// The columns that must be there. Beside a formula, the smooth and kept names are those of terms.
    /// </summary>
    public IReadOnlyList<string> Named => HasOwnFormula
        ? [.. Formula!.Columns.Select(column => column.Name), .. Auxiliaries]
        : [Label!, .. Groups, .. Features ?? [], .. Slopes, .. Smooth, .. Keep, .. Auxiliaries];

    /// <summary>Without a formula, every category gets a feature and every slope a fixed effect.</summary>
    public DesignSettings DesignSettings => new()
    {
        Weight = Weight,
        Offset = Offset,
        Trials = Trials,
        OneHot = !HasOwnFormula,
        AddsSlopes = !HasOwnFormula,
        ShiftLabel = true,
    };

    /// <summary>The same roles, spelled as a table spells its columns, and with a formula in any case.</summary>
    public Roles In(IReadOnlyList<string> columns)
    {
        var names = new ColumnNames([.. columns.Select(ColumnNames.Tidy)]);
        string Find(string name) => columns[names.Find(name)];
        string? FindOptional(string? name) => name is null ? null : Find(name);
        string[] FindAll(IEnumerable<string> typed) => [.. typed.Select(Find).Distinct()];
        string[] FindTerms(IEnumerable<string> typed) => [.. typed.Select(name => names.Has(name) ? Find(name) : name)];

        var found =
            this with { Weight = FindOptional(Weight), Offset = FindOptional(Offset), Trials = FindOptional(Trials) };
        if (HasOwnFormula)
        {
            var renamed = Formula!.Rename(column => AtItsPlace(column, Find));
            return found with { Formula = renamed, Smooth = FindTerms(Smooth), Keep = FindTerms(Keep) };
        }

        found = found with { Label = Find(Label!), Groups = FindAll(Groups), Slopes = FindAll(Slopes) };
        var features = Features ?? columns.Except(["", found.Label, .. found.Groups, .. found.Auxiliaries]);
        found = found with
        {
            Features = FindAll([.. features, .. Smooth, .. Keep]),
            Smooth = FindAll(Smooth),
            Keep = FindAll(Keep),
        };
        if (found.Features.Count == 0 && Features is null && found.Groups.Count == 1)
        {
            throw new InputException(
                "There is no feature. "
                + "The data needs a column besides the label, the group and the weight, or else --features \"\".");
        }

        found.RefuseSecondRoles();
        return found with { Formula = found.ToFormula() };
    }

    private static string AtItsPlace(Expr column, Func<string, string> find)
    {
        try
        {
            return find(column.Name);
        }
        catch (InputException error)
        {
            throw new FormulaException(error.Message, column);
        }
    }

    private void RefuseSecondRoles()
    {
        string[] others = [.. Features!, .. Slopes, .. Auxiliaries];
        var (column, role) = Groups.Concat(others).Contains(Label)
            ? (Label, "label")
            : (Groups.Intersect(others).FirstOrDefault(), "group");
        if (column is not null)
        {
            throw new InputException(
                $"Column {Wording.Quote(column)} has two roles. It is the {role}, and cannot have another role too: "
                + "name it in one option only.");
        }
    }

    private Formula ToFormula()
    {
        static Expr Sum(IEnumerable<string> columns) =>
            Expr.Call("+", [Expr.Number(1), .. columns.Select(Expr.Column)]);

        var random = Groups.Select((group, index) => Expr.Call("|", Sum(index == 0 ? Slopes : []), Expr.Column(group)));
        return new Formula(Expr.Call("~", Expr.Column(Label!), Expr.Call("+", [Sum(Features!), .. random])));
    }
}

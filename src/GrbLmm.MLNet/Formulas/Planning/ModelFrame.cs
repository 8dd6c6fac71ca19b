using Microsoft.ML;

namespace GrbLmm.MLNet.Formulas;

/// <summary>A formula bound to the data's columns, as R's model frame is. No row has been read yet.</summary>
internal sealed class ModelFrame
{
    private const string TrialsCure =
        "Write the label as cbind(k, n - k), or for yes and no use ml.BinaryClassification.Trainers.";

    private readonly Dictionary<Expr, Variable> _variables;

    public ModelFrame(Formula formula, DataViewSchema schema, DesignSettings settings)
    {
        Settings = settings;
        Calculator = new Calculator(schema);
        foreach (Expr column in formula.Columns)
        {
            Calculator.Find(column);
        }

        IEnumerable<string> visible = schema.Where(column => !column.IsHidden).Select(column => column.Name);
        string[] columns = [.. visible.Except([settings.Weight!, settings.Offset!, settings.Trials!])];
        Fixed = formula.FixedTerms(columns);
        Random = formula.RandomTerms(columns);
        _variables = Fixed.Variables.Union(Random.SelectMany(term => term.Effects.Variables))
            .ToDictionary(syntax => syntax, syntax => Variable.Of(syntax, Calculator, settings.OneHot));
        Weight = OptionColumn(settings.Weight, "weight", schema);
        Expr[] offsets = OptionColumn(settings.Offset, "offset", schema) is { } offset
            ? [.. formula.Offsets, offset]
            : [.. formula.Offsets];
        Offset = offsets.Length > 1 ? Expr.Call("+", offsets) : offsets.SingleOrDefault();
        (Label, Trials) = Response(formula.Response, OptionColumn(settings.Trials, "trials", schema, TrialsCure));
        CheckRoles(offsets);
        CheckTerms();
    }

    public DesignSettings Settings { get; }

    public Calculator Calculator { get; }

    public TermList Fixed { get; }

    public IReadOnlyList<RandomTermSyntax> Random { get; }

    public Expr Label { get; }

    public Expr? Trials { get; }

    public Expr? Weight { get; }

    public Expr? Offset { get; }

    public IEnumerable<Variable> Variables => _variables.Values;

    public IEnumerable<Expr> Groups => Random.SelectMany(term => term.Groups).Distinct();

    public IEnumerable<IReadOnlyList<Expr>> Terms => Fixed.Terms.Concat(Random.SelectMany(term => term.Effects.Terms));

    /// <summary>The columns in which a missing value makes a row unusable, starting with the groups.</summary>
    public IEnumerable<Expr> Columns => Groups.Append(Label).Concat(_variables.Keys).Concat([Trials, Weight, Offset])
        .SelectMany(expr => expr?.Columns() ?? [])
        .Distinct();

    /// <summary>Whether the label is two texts, of which the second is the event, as in R.</summary>
    public bool HasTextLabel =>
        Settings.Family == GrbLmmFamily.Binomial && Calculator.Holds(Label, SourceKind.Category);

    public Variable this[Expr syntax] => _variables[syntax];

    private static Expr? OptionColumn(string? name, string role, DataViewSchema schema, string cure = "Name another.")
    {
        if (name is null)
        {
            return null;
        }

        return schema.GetColumnOrNull(name) is { } found
            && SourceKinds.Of(found) is SourceKind.Number or SourceKind.Boolean
            ? Expr.Column(name)
            : throw new ArgumentOutOfRangeException(
                nameof(schema), $"Could not find {role} column '{name}' with numbers. {cure}");
    }

    private (Expr Label, Expr? Trials) Response(Expr response, Expr? trials)
    {
        if (!response.Is("cbind"))
        {
            return (response, trials);
        }

        if (response.Operands is not [Expr successes, Expr failures] || trials is not null)
        {
            throw new FormulaException(
                "cbind takes the successes and the failures, as in cbind(k, n - k), and no column of trials.",
                response);
        }

        if (Settings.Family != GrbLmmFamily.Binomial || Settings.IsClassifier)
        {
            throw new FormulaException(
                "cbind(k, n - k) needs the binomial family, which for counts is among the regression trainers.",
                response);
        }

        return failures is { Name: "+", Operands: [Expr total, Expr rest] } && rest.Equals(Expr.Call("-", successes))
            ? (successes, total)
            : (successes, Expr.Call("+", successes, failures));
    }

    private void CheckRoles(Expr[] offsets)
    {
        foreach (Expr number in new[] { HasTextLabel ? null : Label, Trials, Offset }.OfType<Expr>())
        {
            Calculator.Lower(number);
        }

        if (offsets.Prepend(Label).FirstOrDefault(value => !value.Columns().Any()) is { } constant)
        {
            throw new FormulaException("This is the same in every row. Name a column in it.", constant);
        }

        IEnumerable<Expr> others = Variables.Select(variable => variable.Source).Concat(Groups).Concat(offsets);
        if (others.FirstOrDefault(Label.Equals) is { } repeated)
        {
            throw new FormulaException($"'{Label.Label}' is the label, and cannot have another role too.", repeated);
        }

        if (Groups.FirstOrDefault(group => Calculator.Holds(group, SourceKind.Vector)) is { } vector)
        {
            throw new FormulaException($"Column '{vector.Name}' holds vectors, which cannot name groups.", vector);
        }
    }

    private void CheckTerms()
    {
        IEnumerable<Expr> slopes = Random.SelectMany(term => term.Effects.Variables);
        IEnumerable<Expr> interacting = Fixed.Terms.Where(term => term.Count > 1).SelectMany(term => term);
        if (slopes.Concat(interacting).FirstOrDefault(each => this[each].Kind == VariableKind.Smooth) is { } smooth)
        {
            throw new FormulaException("s() cannot be a slope or part of an interaction. Use poly() there.", smooth);
        }

        IEnumerable<Expr> secondVectors = Fixed.Terms.SelectMany(term => term.Where(IsVector).Skip(1));
        if (slopes.Where(IsVector).Concat(secondVectors).FirstOrDefault() is { } vector)
        {
            throw new FormulaException(
                "A vector column cannot be a slope or multiply another. Name the columns it was made of.", vector);
        }

        bool IsVector(Expr variable) => this[variable].Kind == VariableKind.Vector;
    }
}

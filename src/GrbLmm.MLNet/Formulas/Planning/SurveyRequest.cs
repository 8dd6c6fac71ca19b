namespace GrbLmm.MLNet.Formulas;

/// <summary>What a survey will be asked about, so that it can gather all of it at once.</summary>
internal sealed class SurveyRequest
{
    public SurveyRequest(ModelFrame frame)
    {
        Frame = frame;
        Categorical = [.. Sources(VariableKind.Factor).Union(frame.HasTextLabel ? [frame.Label] : [])];
        Listed = [.. Sources(VariableKind.Polynomial).Union(Sources(VariableKind.Standardized))];
        FloatIds = [.. frame.Groups.Where(group => !IsOwnId(group))];

        // A Single that is used as it is has been rounded already.
        Products = [.. frame.Terms.Select(HighestProduct)
            .Where(product => product.Degree > 1 || !product.Powers.Keys.All(IsRounded))];
        ShiftsLabel = frame.Settings is { ShiftLabel: true, Family: GrbLmmFamily.Gaussian } && !IsRounded(frame.Label);
        Measured = [.. Products.SelectMany(product => product.Powers.Keys).Union(ShiftsLabel ? [frame.Label] : [])];
    }

    public ModelFrame Frame { get; }

    public IReadOnlyList<Expr> Measured { get; }

    public IReadOnlyList<Expr> Listed { get; }

    public IReadOnlyList<Expr> Categorical { get; }

    /// <summary>The group columns that a trainer cannot read as they are. They must hold whole numbers.</summary>
    public IReadOnlyList<Expr> FloatIds { get; }

    /// <summary>For each term that may lose precision, the product of numbers in its last column.</summary>
    public IReadOnlyList<Monomial> Products { get; }

    public bool ShiftsLabel { get; }

    public bool IsEmpty => Measured.Count + Listed.Count + Categorical.Count + FloatIds.Count == 0;

    private IEnumerable<Expr> Sources(VariableKind kind) =>
        Frame.Variables.Where(variable => variable.Kind == kind).Select(variable => variable.Source);

    private Monomial HighestProduct(IReadOnlyList<Expr> term) => Monomial.Product(term
        .Select(syntax => Frame[syntax])
        .Where(variable => variable.IsNumeric)
        .Select(variable => Monomial.Of(variable.Values[^1])));

    private bool IsRounded(Expr value) => TypeOf(value) is TypeCode.Single or TypeCode.Boolean;

    private bool IsOwnId(Expr group) =>
        Frame.Calculator.Holds(group, SourceKind.Category) || TypeOf(group) is >= TypeCode.SByte and <= TypeCode.UInt64;

    private TypeCode TypeOf(Expr value) =>
        value.Kind == ExprKind.Column ? Type.GetTypeCode(Frame.Calculator.Find(value).Type.RawType) : TypeCode.Double;
}

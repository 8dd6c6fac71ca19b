namespace GrbLmm.MLNet.Formulas;

/// <summary>What a design learns from the usable rows. Each answer is about a part of the formula.</summary>
internal interface ISurvey
{
    /// <summary>For one of <see cref="SurveyRequest.Measured"/>.</summary>
    Spread SpreadOf(Expr value);

    /// <summary>For one of <see cref="SurveyRequest.Listed"/>.</summary>
    IReadOnlyList<double> ValuesOf(Expr value);

    /// <summary>For one of <see cref="SurveyRequest.Categorical"/>: its levels in their natural order.</summary>
    Factor FactorOf(Expr source);
}

/// <summary>Made-up answers, with which a design can be planned to see what columns it will add.</summary>
internal sealed class PlaceholderSurvey : ISurvey
{
    public Spread SpreadOf(Expr value) => default;

    public IReadOnlyList<double> ValuesOf(Expr value) =>
        [.. Enumerable.Range(0, Variable.HighestDegree + 1).Select(number => (double)number)];

    public Factor FactorOf(Expr source) => new(source, ["first", "second"]);
}

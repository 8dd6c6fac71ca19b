namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// What R's <c>terms</c> gives: the terms by degree, each a set of variables in the order of the formula.
/// </summary>
internal sealed record TermList(bool HasIntercept, IReadOnlyList<IReadOnlyList<Expr>> Terms)
{
    /// <summary>Where the intercept was last added or removed.</summary>
    public int InterceptPosition { get; init; }

    public IEnumerable<Expr> Variables => Terms.SelectMany(term => term).Distinct();
}

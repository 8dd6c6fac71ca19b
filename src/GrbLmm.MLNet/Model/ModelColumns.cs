namespace GrbLmm.MLNet.Model;

/// <summary>
/// The columns that a model was trained on, by role. Give either <see cref="Terms"/> or <see cref="Group"/>.
/// </summary>
internal sealed record ModelColumns
{
    private readonly IReadOnlyList<TermColumns>? _terms;
    private readonly GroupColumn? _group;

    public required string Label { get; init; }

    public required string Features { get; init; }

    /// <summary>One name per slot of the feature vector.</summary>
    public required IReadOnlyList<string> FeatureNames { get; init; }

    /// <summary>
    /// The random terms. Unless given, there is one: an intercept and all slopes by <see cref="Group"/>.
    /// </summary>
    public IReadOnlyList<TermColumns> Terms
    {
        get => _terms ?? [new TermColumns([_group!], [.. Enumerable.Range(0, Slopes.Count)], HasIntercept: true)];
        init => _terms = value;
    }

    /// <summary>The first term's first column. Setting it leaves that one term.</summary>
    public GroupColumn Group
    {
        get => _terms is null ? _group! : _terms[0].Groups[0];
        init => (_group, _terms) = (value, null);
    }

    /// <summary>The group columns of all terms, each once, in order of first use.</summary>
    public IReadOnlyList<GroupColumn> GroupColumns => [.. Terms.SelectMany(term => term.Groups).Distinct()];

    /// <summary>The slope columns of all terms, each once.</summary>
    public IReadOnlyList<string> Slopes { get; init; } = [];

    public string? Weight { get; init; }

    /// <summary>A column added to the linear predictor as it is, such as the logarithm of an exposure.</summary>
    public string? Offset { get; init; }

    /// <summary>
    /// For a binomial label that counts successes, the column that counts the trials. The model is then a regression
    /// one, whose score is the probability of a success. Scoring does not read this column.
    /// </summary>
    public string? Trials { get; init; }

    /// <summary>The columns that a score depends on, each once.</summary>
    public string[] Inputs()
    {
        string?[] names = [Features, .. GroupColumns.Select(group => group.Name), Offset, .. Slopes];
        return [.. names.OfType<string>().Distinct()];
    }
}

using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>The options of every GrbLmm trainer. A trainer copies them when it is created.</summary>
public abstract class GrbLmmOptionsBase
{
    internal const string DefaultLabel = "Label";
    internal const string DefaultFeatures = "Features";
    internal const string DefaultGroup = "GroupId";

    private const int MostFolds = 100_000;

    private protected GrbLmmOptionsBase()
    {
    }

    /// <summary>The label column.</summary>
    public string LabelColumnName { get; set; } = DefaultLabel;

    /// <summary>The feature column, a known-size vector of <see cref="float"/>. It needs no normalising.</summary>
    public string FeatureColumnName { get; set; } = DefaultFeatures;

    /// <summary>The column that says which group a row belongs to: text, an integer or a key.</summary>
    public string RowGroupColumnName { get; set; } = DefaultGroup;

    /// <summary>The <see cref="float"/> columns whose effect differs between groups.</summary>
    public IReadOnlyList<string>? RandomSlopeColumnNames { get; set; }

    /// <summary>
    /// The optional <see cref="float"/> column of row weights. As in lme4, a Gaussian row's variance is σ²/weight.
    /// </summary>
    public string? ExampleWeightColumnName { get; set; }

    /// <summary>Whether each group has an intercept of its own. Without one there must be a random slope.</summary>
    public bool RandomIntercept { get; set; } = true;

    /// <summary>
    /// Any number of random terms, nested or crossed. They take the place of <see cref="RowGroupColumnName"/>,
    /// <see cref="RandomSlopeColumnNames"/> and <see cref="RandomIntercept"/>, which are the short form for one.
    /// </summary>
    public IReadOnlyList<GrbLmmRandomTerm>? RandomTerms { get; set; }

    /// <summary>Into how many folds the groups are dealt.</summary>
    public int NumberOfFolds { get; set; } = 10;

    /// <summary>The seed of the folds. Null draws it from the <see cref="Microsoft.ML.MLContext"/>.</summary>
    public int? Seed { get; set; }

    /// <summary>How many threads to use, or null for all processors. It never changes the model.</summary>
    public int? NumberOfThreads { get; set; }

    /// <summary>Receives progress, on the thread that called <c>Fit</c>.</summary>
    public IProgress<GrbLmmProgress>? Progress { get; set; }

    /// <summary>Stops a fit with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }

    /// <summary>The random terms, in whichever form they were given.</summary>
    internal IReadOnlyList<GrbLmmRandomTerm> Terms => RandomTerms
        ?? [new(RowGroupColumnName) { SlopeColumnNames = RandomSlopeColumnNames, Intercept = RandomIntercept }];

    /// <summary>
    /// A checked copy that later changes to these options, or to their lists, do not reach. Its short form describes
    /// the first term.
    /// </summary>
    internal virtual GrbLmmOptionsBase CheckedCopy()
    {
        OptionCheck.Name(LabelColumnName, nameof(LabelColumnName));
        OptionCheck.Name(FeatureColumnName, nameof(FeatureColumnName));
        OptionCheck.Name(RowGroupColumnName, nameof(RowGroupColumnName));
        OptionCheck.Require(NumberOfFolds >= 2, nameof(NumberOfFolds), NumberOfFolds, "at least 2");
        OptionCheck.Require(NumberOfFolds <= MostFolds, nameof(NumberOfFolds), NumberOfFolds, "at most 100,000");
        OptionCheck.Require(
            NumberOfThreads is null or > 0,
            nameof(NumberOfThreads),
            NumberOfThreads,
            "at least 1, or null for all processors");
        var copy = (GrbLmmOptionsBase)MemberwiseClone();
        if (RandomTerms is null)
        {
            copy.CheckShortForm();
        }
        else
        {
            copy.CheckTerms(RandomTerms);
        }

        return copy;
    }

    private void CheckShortForm()
    {
        const string Slopes = nameof(RandomSlopeColumnNames);
        IReadOnlyList<string> slopes = OptionCheck.Names(RandomSlopeColumnNames, Slopes);
        OptionCheck.Require(
            RandomIntercept || slopes.Count > 0, nameof(RandomIntercept), false, "true unless there is a random slope");
        OptionCheck.Require(!slopes.Contains(LabelColumnName), Slopes, LabelColumnName, "columns other than the label");
        RandomSlopeColumnNames = slopes;
    }

    private void CheckTerms(IReadOnlyList<GrbLmmRandomTerm> given)
    {
        OptionCheck.Require(given.Count > 0, nameof(RandomTerms), "[]", "at least one term, or null");
        var terms = new List<GrbLmmRandomTerm>();
        foreach (GrbLmmRandomTerm term in given)
        {
            OptionCheck.Require(term is not null, nameof(RandomTerms), "null", "free of null terms");
            OptionCheck.Require(!terms.Exists(term!.Repeats), nameof(RandomTerms), term, "free of repeats");
            terms.Add(term.CheckedCopy(LabelColumnName));
        }

        GrbLmmRandomTerm first = terms[0];
        string group = first.GroupColumnNames[0];
        string unset = $"left unset, since {nameof(RandomTerms)} starts with {first}";
        IReadOnlyList<string> slopes = RandomSlopeColumnNames ?? [];
        OptionCheck.Require(
            RowGroupColumnName == DefaultGroup || RowGroupColumnName == group,
            nameof(RowGroupColumnName),
            RowGroupColumnName,
            unset);
        OptionCheck.Require(
            slopes.Count == 0 || slopes.SequenceEqual(first.Slopes),
            nameof(RandomSlopeColumnNames),
            string.Join(", ", slopes),
            unset);
        OptionCheck.Require(RandomIntercept || !first.Intercept, nameof(RandomIntercept), false, unset);
        RandomTerms = terms;
        RowGroupColumnName = group;
        RandomSlopeColumnNames = first.Slopes;
        RandomIntercept = first.Intercept;
    }
}
